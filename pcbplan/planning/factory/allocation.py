"""Level 2: how many parts of each type each machine places, and then which ones."""

from __future__ import annotations

import numpy as np
from pyomo.environ import (
    Binary,
    Constraint,
    NonNegativeReals,
    TransformationFactory,
    Var,
)
from scipy.optimize import linear_sum_assignment

from pcbplan.budget import Budget
from pcbplan.formulations import build, read_plan
from pcbplan.planning.factory.estimates import allocation_problem, slot_matching
from pcbplan.problems import QuantityPlan
from pcbplan.problems.factory.factory import FactoryLine, Order
from pcbplan.problems.placement.board import Floats, Ints, distances
from pcbplan.solvers import Settings, solve_model

_GAP = 0.003  # the times are estimates, so a closer proof buys nothing
_TIE_BREAK = 0.02  # of a typical part's time
_GROUPING_ROUNDS = 5


def whole_types(line: FactoryLine, order: Order) -> Ints:
    """Quantities (machines by types) that fit the slots, with no regard for balance."""
    counts = [len(parts) for parts in order.parts_by_type.values()]
    return np.asarray(
        (np.arange(len(line.machines))[:, None] == slot_matching(line, order)) * counts
    )


def allocate(
    line: FactoryLine, order: Order, times: Floats, previous: Ints | None, budget: Budget
) -> Ints | None:
    """M5-3, with a slot for each type that a machine takes.

    Among nearly equal answers it prefers few feeders, and few changes to `previous`, since the
    times were measured there.
    """
    problem = allocation_problem(line, order, times)
    m = build("M5-3", problem)
    slots = {station.name: station.slots for station in line.machines}
    m.feeds = Var(m.machines, m.types, domain=Binary)
    m.needs_a_feeder = Constraint(
        m.machines, m.types, rule=lambda m, i, j: m.x[i, j] <= m.x[i, j].ub * m.feeds[i, j]
    )
    m.fits_the_slots = Constraint(m.machines, rule=lambda m, i: sum(m.feeds[i, :]) <= slots[i])
    preferences = sum(m.feeds.values())
    if previous is not None:
        before = dict(zip(m.x, previous.ravel().tolist(), strict=True))
        m.added = Var(m.machines, m.types, domain=NonNegativeReals)
        m.counts_added = Constraint(
            m.machines, m.types, rule=lambda m, i, j: m.added[i, j] >= m.x[i, j] - before[i, j]
        )
        preferences += sum(m.added.values())
    m.cycle_time.expr += _TIE_BREAK * float(np.median(times)) * preferences
    TransformationFactory("pcbplan.linearize").apply_to(m)

    if solve_model(m, "highs", Settings(gap=_GAP, threads=1), budget).objective is None:
        return None
    plan = read_plan(m)
    assert isinstance(plan, QuantityPlan)
    return np.array(plan.quantities)


def choose_parts(order: Order, quantities: Ints) -> list[list[str]]:
    """Each machine's refs. A shared type is divided so that every machine's parts lie together."""
    xy = np.array([(part.x, part.y) for part in order.components])
    names = np.array([part.type for part in order.components])
    machines, machine_of = np.arange(len(quantities)), np.empty(len(xy), dtype=np.int64)
    shared = []
    for name, column in zip(order.parts_by_type, quantities.T, strict=True):
        parts, seats = np.flatnonzero(names == name), np.repeat(machines, column)
        # Strips across the board's longer side are the first division.
        machine_of[parts[np.argsort(xy[parts, np.ptp(xy, axis=0).argmax()], kind="stable")]] = seats
        if seats[0] != seats[-1]:
            shared.append((parts, seats))
    # At first a machine's centre is that of the types it has to itself, where there are any.
    counted = np.ones(len(xy), dtype=bool)
    for parts, _ in shared:
        counted[parts] = False
    for _ in range(_GROUPING_ROUNDS):
        for parts, seats in shared:
            centres = np.zeros((len(machines), 2))
            for machine in np.unique(seats):
                own = machine_of == machine
                centres[machine] = xy[own & counted if (own & counted).any() else own].mean(axis=0)
            spread = distances(xy[parts, None], centres[None]) ** 2
            machine_of[parts] = seats[linear_sum_assignment(spread[:, seats])[1]]
        counted[:] = True
    return [[order.components[i].ref for i in np.flatnonzero(machine_of == m)] for m in machines]
