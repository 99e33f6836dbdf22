"""Random changes to a chip shooter's feeders, which take their parts along.

A good cycle sweeps the carrier to and fro. Moving a feeder alone breaks each sweep that passes
it, so the parts of each sweep are reordered in the same way as the feeders.
"""

from __future__ import annotations

from typing import NamedTuple

from pcbplan.heuristics.arrays import copy
from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.genetic.placement.operators import invert
from pcbplan.heuristics.layouts.chip_shooter import TurretLayout
from pcbplan.heuristics.search.chip_shooter.turret import Cycle, refresh, table_time
from pcbplan.heuristics.search.feeders import Feeders
from pcbplan.problems.placement.board import Ints


class Shift(NamedTuple):
    goes_to: Ints  # per slot
    spare: Ints


@inlined
def propose_shift(
    layout: TurretLayout, cycle: Cycle, feeders: Feeders, shift: Shift, dice: Dice
) -> None:
    """Fill `shift.goes_to` and `cycle.new_order`.

    A range of free slots is mirrored, or the blocks at its two ends change places.
    """
    free = layout.free
    size = 2 + below(dice, 1 + below(dice, 1 + below(dice, len(free) - 1)))
    low = below(dice, len(free) - size + 1)
    kind = below(dice, 4)
    left = right = 1
    if kind >= 2:
        left = 1 + below(dice, 1 + below(dice, min(size - 1, 3 if kind == 2 else size)))
        right = size - left
        if below(dice, 2):
            left, right = right, left
    for slot in range(len(shift.goes_to)):
        shift.goes_to[slot] = slot
    for k in range(size):
        if kind == 0:
            to = size - 1 - k
        elif k < left:
            to = k + size - left
        else:
            to = k - (size - right) if k >= size - right else k + right - left
        shift.goes_to[free[low + k]] = free[low + to]
    copy(cycle.order, cycle.new_order)
    if below(dice, 5):
        bounds = free[low], free[low + left - 1], free[low + size - right], free[low + size - 1]
        _follow(cycle, feeders.pick, bounds, kind == 0)


@inlined
def _follow(cycle: Cycle, pick: Ints, bounds: tuple[int, int, int, int], mirror: bool) -> None:
    """Reorder each run of parts from the range. The carrier's two turns also end a run."""
    order, n = cycle.order, len(cycle.order)
    low, left_end, right_start, high = bounds
    bottom = top = 0
    least = most = pick[order[0]]
    for p in range(n):
        slot = pick[order[p]]
        if slot < least:
            bottom, least = p, slot
        if slot > most:
            top, most = p, slot
    # Positions run from bottom − n, since negative indices wrap.
    p, top = bottom - n, top - n if top > bottom else top
    while p < bottom:
        start = p
        while p < bottom and low <= pick[order[p]] <= high and (p != top or p == start):
            p += 1
        if p == start:
            p += 1
        elif mirror:
            invert(cycle.new_order, start, p - 1)
        else:
            at, rising = start, pick[order[start]] < pick[order[p - 1]]
            for block in range(3):
                for q in range(start, p):
                    slot = pick[order[q]]
                    own = (slot > left_end) + (slot >= right_start)
                    if own == (2 - block if rising else block):
                        cycle.new_order[at] = order[q]
                        at += 1


@inlined
def shifted_time(layout: TurretLayout, cycle: Cycle, pick: Ints, shift: Shift) -> float:
    order, total = cycle.new_order, 0.0
    before, was = order[-1 - cycle.lag], layout.slot_x[shift.goes_to[pick[order[-1]]]]
    for e in range(len(order)):
        part, at = order[e - cycle.lag], layout.slot_x[shift.goes_to[pick[order[e]]]]
        total += max(table_time(layout, before, part), abs(at - was))
        before, was = part, at
    return total


@inlined
def make_shift(layout: TurretLayout, cycle: Cycle, feeders: Feeders, shift: Shift) -> None:
    for part in range(len(feeders.pick)):
        feeders.pick[part] = shift.goes_to[feeders.pick[part]]
    for per_slot in (feeders.held, feeders.users):
        copy(per_slot, shift.spare)
        for slot in range(len(per_slot)):
            per_slot[shift.goes_to[slot]] = shift.spare[slot]
    copy(cycle.new_order, cycle.order)
    refresh(layout, cycle, feeders.pick, 0, len(cycle.order))
