"""A part changes to another feeder of its type, and maybe its place in the sequence too."""

from __future__ import annotations

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.layouts.chip_shooter import TurretLayout
from pcbplan.heuristics.search.chip_shooter.neighbours import neighbour
from pcbplan.heuristics.search.chip_shooter.turret import Cycle, set_piece, wrap
from pcbplan.heuristics.search.chip_shooter.turret_moves import insertion
from pcbplan.heuristics.search.feeders import Feeders, other_slot
from pcbplan.problems.placement.board import Ints


@inlined
def propose_repick(
    layout: TurretLayout, cycle: Cycle, feeders: Feeders, near: Ints, dice: Dice, p: int
) -> tuple[int, int, int]:
    """The number of pieces or 0, a neighbour of the part at p, and that neighbour's new slot."""
    n, q = len(cycle.order), neighbour(cycle, near, cycle.order[p], below(dice, near.shape[1]))
    part = cycle.order[q]
    slot = feeders.pick[part]
    if below(dice, 4) == 0:
        slot = other_slot(layout, feeders, dice, part)
    elif feeders.copies[layout.type_of[part]] > 1:
        slot = _closest_copy(feeders.held, slot, feeders.pick[cycle.order[p]])
    if slot == feeders.pick[part]:
        return 0, part, slot
    if below(dice, 3) and insertion(cycle, q, 1, wrap(p + below(dice, 2), n), 1):
        return 3, part, slot
    set_piece(cycle, 0, q + 1, n - 1)
    set_piece(cycle, 1, q, 1)
    return 2, part, slot


@inlined
def _closest_copy(held: Ints, own: int, around: int) -> int:
    """Of the slots with the same type as `own`, the fewest slots from `around`."""
    for away in range(abs(own - around)):
        for slot in (around - away, around + away):
            if 0 <= slot < len(held) and held[slot] == held[own]:
                return slot
    return own
