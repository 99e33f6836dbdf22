"""Moves of tips. Every cycle names the tip on each nozzle, whether it is in use or not."""

from __future__ import annotations

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.layouts.gantry import GantryLayout
from pcbplan.heuristics.search.gantry.cycles import (
    AFTER,
    EVERY_PHASE,
    HOME,
    PART,
    RING,
    TIP,
    Cycles,
)
from pcbplan.heuristics.search.journal import touch
from pcbplan.problems.gantry.tips import BARE, FREE
from pcbplan.problems.gantry.tour import IDLE
from pcbplan.problems.placement.board import Ints

_ODDS_OF_A_NEW_CHANGE = 16


@inlined
def retip_run(layout: GantryLayout, cycles: Cycles, where: Ints, dice: Dice) -> None:
    """Give one nozzle another tip, for as many cycles in a row as that suits."""
    cells, k, way = cycles.cells, below(dice, len(layout.offsets)), below(dice, 2)
    c = where[below(dice, len(where)), 0]
    old, tip = cells[c, TIP, k], below(dice, layout.takes.shape[1])
    while cells[c, RING, 1 - way] != HOME and cells[cells[c, RING, 1 - way], TIP, k] == old:
        c = cells[c, RING, 1 - way]
    most = len(where) if below(dice, 2) else 1 + below(dice, 3)
    while (
        most and c != HOME and cells[c, TIP, k] == old != tip and _suits(layout, cells, c, k, tip)
    ):
        touch(cycles, c, 0)
        touch(cycles, cells[c, RING, AFTER], 0)
        cells[c, TIP, k] = tip
        c, most = cells[c, RING, way], most - 1


@inlined
def fit_tips(layout: GantryLayout, cycles: Cycles, dice: Dice) -> bool:
    """Give the edited cycles tips for their parts, a neighbour's if possible. False if none."""
    cells, way = cycles.cells, below(dice, 2)
    for place in range(1, cycles.touched[0] + 1):
        c = cycles.touched[place]
        if c == HOME or not cycles.marks[c] & EVERY_PHASE:
            continue
        for k in range(len(layout.offsets)):
            tip = FREE
            for choice in range(4):
                if choice < 2:
                    side = cells[c, RING, way ^ choice]
                    tip = cells[side, TIP, k] if side != HOME else FREE
                elif choice == 2:
                    tip = cells[c, TIP, k]
                elif below(dice, _ODDS_OF_A_NEW_CHANGE) == 0:
                    tip = _any_tip(layout, cells, c, k, dice)
                if tip != FREE and _suits(layout, cells, c, k, tip):
                    break
            else:
                return False
            cells[c, TIP, k] = tip
    return True


@inlined
def _any_tip(layout: GantryLayout, cells: Ints, c: int, k: int, dice: Dice) -> int:
    tips = layout.takes.shape[1]
    first = below(dice, tips)
    for step in range(tips):
        if _suits(layout, cells, c, k, (first + step) % tips):
            return (first + step) % tips  # type: ignore[no-any-return]
    return FREE


@inlined
def _suits(layout: GantryLayout, cells: Ints, c: int, k: int, tip: int) -> bool:
    part = cells[c, PART, k]
    suits = layout.takes[k, tip] if part == IDLE else layout.lifts[part, k, tip]
    if suits and tip != BARE and tip != cells[c, TIP, k]:
        for other in range(len(layout.offsets)):
            suits &= cells[c, TIP, other] != tip
    return bool(suits)
