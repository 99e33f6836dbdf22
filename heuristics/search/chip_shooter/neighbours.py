"""For each part, the parts that could well be placed next to it."""

from __future__ import annotations

import math

import numpy as np

from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.heuristics.layouts.chip_shooter import TurretLayout, table_move
from pcbplan.heuristics.search.chip_shooter.turret import Cycle
from pcbplan.heuristics.search.feeders import Feeders
from pcbplan.problems.placement.board import Floats, Ints

# The last neighbour is drawn anew at each visit, so that any two parts can meet.
NEIGHBOURS = 11
_CARRIER_WEIGHT = 0.8
_TIE_BREAK = 1e-3


@compiled
def list_neighbours(
    layout: TurretLayout, feeders: Feeders, near: Ints, scores: Floats, halt: Ints
) -> None:
    """Those that table and carrier reach soonest. Slots are in order of x."""
    slots, last = len(feeders.held), len(scores) - 1
    for a in range(len(near)):
        if halt[0]:
            return
        for k in range(last + 1):
            scores[k] = math.inf
        own = feeders.pick[a]
        for away in range(2 * slots):
            slot = own + (away + 1) // 2 * (1 if away % 2 else -1)
            if not 0 <= slot < slots or feeders.held[slot] < 0:
                continue
            apart = abs(layout.slot_x[slot] - layout.slot_x[own])
            carrier = _CARRIER_WEIGHT * max(apart, layout.index_time)
            if carrier + layout.index_time >= scores[last]:
                continue
            t = feeders.held[slot]
            for b in feeders.by_type[feeders.first[t] : feeders.first[t + 1]]:
                table, k = table_move(layout, a, b), last
                score = carrier + max(table, layout.index_time) + _TIE_BREAK * table
                if score >= scores[last] or b == a:
                    continue
                while k > 0 and scores[k - 1] > score:
                    scores[k], near[a, k] = scores[k - 1], near[a, k - 1]
                    k -= 1
                scores[k], near[a, k] = score, b


@inlined
def neighbour(cycle: Cycle, near: Ints, part: int, k: int) -> int:
    """The position of a part's k-th neighbour."""
    return int(cycle.position[np.uint64(near[np.uint64(part), k])])
