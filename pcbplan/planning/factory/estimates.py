"""What is known of a line and a board before any machine has been planned."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from pcbplan.bounds.component_allocation import allocation_bound
from pcbplan.budget import Budget
from pcbplan.problems import Component, ComponentAllocation, ComponentType, LineMachine
from pcbplan.problems.factory.factory import FactoryLine, Order
from pcbplan.problems.factory.machines import Station
from pcbplan.problems.placement.board import Floats, Ints

# Real plans cannot have every part at its best at once.
_ABOVE_THE_LEAST = 1.15


def allowed(line: FactoryLine, order: Order) -> NDArray[np.bool_]:
    """Whether each machine (rows) can place each type."""
    types = order.parts_by_type.values()
    return np.array([[all(map(s.can_place, parts)) for parts in types] for s in line.machines])


def slot_matching(line: FactoryLine, order: Order) -> Ints:
    """A machine with a free slot for as many types as possible, and -1 for the others."""
    machine_of_slot = np.repeat(np.arange(len(line.machines)), [s.slots for s in line.machines])
    fits = csr_array(allowed(line, order)[machine_of_slot].T.astype(float))
    slot = maximum_bipartite_matching(fits, perm_type="column")
    return np.where(slot >= 0, machine_of_slot[slot], -1)


def least_times(line: FactoryLine, order: Order) -> Floats:
    """Seconds that a part of each type takes on each machine (rows) under any plan."""
    types = order.parts_by_type.values()
    board = order.components
    return np.array([[s.least_seconds(board, p).min() for p in types] for s in line.machines])


def likely_times(line: FactoryLine, order: Order) -> Floats:
    """A first guess at the same, which level 3's times then replace."""

    def likely(station: Station, parts: list[Component]) -> float:
        seconds = station.likely_seconds(order.components, parts)
        return _ABOVE_THE_LEAST * max(seconds, 1e-3)

    types = order.parts_by_type.values()
    return np.array([[likely(station, parts) for parts in types] for station in line.machines])


def allocation_problem(line: FactoryLine, order: Order, times: Floats) -> ComponentAllocation:
    """Level 2, as M5-3 takes it."""
    return ComponentAllocation(
        machines=tuple(LineMachine(name=s.name, setup=s.setup) for s in line.machines),
        types=tuple(ComponentType(name=t, count=len(p)) for t, p in order.parts_by_type.items()),
        time=tuple(
            tuple(time if fits else None for time, fits in zip(*row, strict=True))
            for row in zip(times.tolist(), allowed(line, order).tolist(), strict=True)
        ),
    )


def relaxed_cycle(line: FactoryLine, order: Order, times: Floats) -> float:
    """The cycle time if parts could be split and slots were free."""
    return allocation_bound(allocation_problem(line, order, times), Budget(1))
