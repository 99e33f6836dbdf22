"""A bound on changeovers at any size: the fewest loads, and the fewest stops, each on its own."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import minimum_spanning_tree

from pcbplan.bounds.changeover.triples import swaps_in_triples
from pcbplan.budget import Budget
from pcbplan.problems.changeover.essentials import Essentials
from pcbplan.problems.changeover.problem import Changeover, Effort


def changeover_bound(problem: Changeover, budget: Budget) -> float:
    core = Essentials.of(problem)
    if not core.names:
        return 0.0
    loads = max(int((~core.is_loaded).sum()), _loads_between_neighbours(core, budget))
    # No stop puts on more feeders than the machine holds.
    stops = -(-loads // (problem.slots // int(core.widths.min())))
    return problem.price(Effort(loads, max(stops, _stops(core, budget))))


def _loads_between_neighbours(core: Essentials, budget: Budget) -> int:
    """Take every feeder to be as narrow as the narrowest, which only makes loading easier.

    The machine then fills up once, and two neighbours swap at least as many feeders as their types
    exceed it by. An order is a path, so it is both a spanning tree and an assignment.
    """
    holds = core.problem.slots // int(core.widths.min())
    shared = core.uses.astype(np.float32) @ core.uses.T.astype(np.float32)
    swaps = np.maximum(shared.diagonal()[:, None] + shared.diagonal() - shared - holds, 0)
    tree = minimum_spanning_tree(swaps + 1).sum() - (len(swaps) - 1)  # 0 would mean no edge
    closed = np.pad(swaps.astype(np.float64), (0, 1))
    np.fill_diagonal(closed, np.inf)
    path = max(tree, closed[linear_sum_assignment(closed)].sum())
    path = max(path, swaps_in_triples(core.uses, holds, budget))
    return min(holds, len(core.types)) - int(core.is_loaded.sum()) + round(float(path))


def _stops(core: Essentials, budget: Budget) -> int:
    """Enough to put every type on, and one for each of some boards of which no two fit together."""
    slots = core.problem.slots
    most = -(-int(core.widths[~core.is_loaded].sum()) // slots)
    clashes = core.joint_widths() > slots
    rank = np.argsort(-clashes.sum(axis=1), kind="stable")
    clashes = clashes[rank][:, rank]
    for first in range(len(clashes) if core.problem.per_stop else 0):
        size, candidates = 1, clashes[first].copy()
        while candidates.any():
            size, candidates = size + 1, candidates & clashes[candidates.argmax()]
        most = max(most, size)
        if budget.expired:
            break
    return most
