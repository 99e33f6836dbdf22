"""Which parts each machine places, once it is known how many of each type."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment

from pcbplan.problems.factory.factory import Order
from pcbplan.problems.placement.board import Ints, distances

_GROUPING_ROUNDS = 5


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
