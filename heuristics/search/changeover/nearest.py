"""A first plan that needs no compiled code."""

from __future__ import annotations

import numpy as np

from pcbplan.problems import Changeover, ChangeoverPlan
from pcbplan.problems.changeover.essentials import Essentials


def nearest_plan(problem: Changeover) -> ChangeoverPlan:
    """Next comes the board that differs least from the last."""
    core, rack = Essentials.of(problem), problem.rack
    waiting, last, needs = list(range(len(core.names))), core.is_loaded, []
    while waiting:
        board = waiting.pop(int(np.argmin((core.uses[waiting] ^ last).sum(axis=1))))
        needs.append(core.needs[board])
        last = core.uses[board]
    ways = [needs, rack.merged(needs)] if problem.per_stop else [needs]
    return min((core.plan(rack.kept_soonest(way)) for way in ways), key=problem.evaluate)
