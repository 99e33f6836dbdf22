"""Moves of parts between nozzles, and of cycles along the ring.

`where` has each part's cycle and nozzle as they were before the move.
"""

from __future__ import annotations

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.layouts.gantry import GantryLayout
from pcbplan.heuristics.search.gantry.cycles import (
    AFTER,
    BEFORE,
    COUNT,
    EVERY_PHASE,
    HOME,
    KEEP,
    PART,
    RING,
    SLOT,
    TIP,
    Cycles,
    join,
)
from pcbplan.heuristics.search.gantry.lookup import Lookup
from pcbplan.heuristics.search.journal import touch
from pcbplan.problems.gantry.tour import ALIGN, IDLE, PICK, PLACE
from pcbplan.problems.placement.board import Ints

_BOTH_ENDS = 1 << PICK | 1 << PLACE


@inlined
def exchange_parts(
    layout: GantryLayout, lookup: Lookup, cycles: Cycles, where: Ints, spare: int, dice: Dice
) -> None:
    """Exchange what two nozzles carry, and perhaps go on. `spare` is a cycle that may be opened."""
    cells, nozzles, part = cycles.cells, len(layout.offsets), below(dice, len(where))
    c, k = where[part, 0], where[part, 1]
    other, turn = c, below(dice, nozzles)
    roomy, choice = cycles.roomy[below(dice, len(cycles.roomy))], below(dice, 100)
    if choice >= 92 and 0 < cells[roomy, COUNT, PLACE] < nozzles:
        # By chance alone, two half-empty cycles on a large board would never meet.
        other, source = roomy, cycles.roomy[below(dice, len(cycles.roomy))]
        while cells[other, PART, turn] != IDLE:
            turn = (turn + 1) % nozzles
        if cells[source, COUNT, PLACE] and below(dice, 2):
            c, k = source, cells[source, PLACE, below(dice, cells[source, COUNT, PLACE])]
    elif choice == 0:
        other = spare
        _open(cycles, spare, c if below(dice, 2) else where[below(dice, len(where)), 0], dice)
    elif below(dice, 16):
        other, turn = _partner(layout, lookup, cells, where, c, k, dice)
    while True:
        _exchange(layout, cycles, c, k, other, turn)
        choice = below(dice, 16)
        if choice >= 6:
            break
        if choice & 1:
            c, k, other, turn = other, turn, c, k
        if choice < 2:
            other, turn = c, below(dice, nozzles)
        elif choice < 4:
            other, turn = _partner(layout, lookup, cells, where, c, k, dice)
        else:
            shift = below(dice, nozzles)
            k, turn = (k + shift) % nozzles, (turn + shift) % nozzles
    for place in range(1, cycles.touched[0] + 1):
        _drop_if_empty(cycles, cycles.touched[place], nozzles)
    if below(dice, 4) == 0:
        _reverse(cycles, c, ALIGN, 0, cells[c, COUNT, ALIGN])
        touch(cycles, c, _BOTH_ENDS)


@inlined
def _partner(
    layout: GantryLayout, lookup: Lookup, cells: Ints, where: Ints, c: int, k: int, dice: Dice
) -> tuple[int, int]:
    """A cycle and a nozzle whose part might suit nozzle k of cycle c."""
    part, beside = cells[c, PART, k], below(dice, len(layout.offsets))
    choice, other = below(dice, 16), below(dice, len(where))
    if part == IDLE or choice < 2:
        return where[other, 0], beside
    if choice < 7:
        first, t = lookup.first, lookup.type_of[part]
        other = lookup.by_type[first[t] + below(dice, first[t + 1] - first[t])]
    elif choice < 11:
        other = lookup.near[part, below(dice, lookup.near.shape[1])]
    elif choice < 14 and beside != k and cells[c, PART, beside] != IDLE:
        other = lookup.mates[cells[c, PART, beside], beside, k, below(dice, lookup.mates.shape[3])]
    return where[other, 0], where[other, 1]


@inlined
def _exchange(layout: GantryLayout, cycles: Cycles, c: int, k: int, other: int, turn: int) -> None:
    cells, ask = cycles.cells, 1 << PLACE
    a, b = cells[c, PART, k], cells[other, PART, turn]
    if a == IDLE or b == IDLE or layout.aligned[a] != layout.aligned[b]:
        ask = EVERY_PHASE
    elif cells[c, SLOT, k] != cells[other, SLOT, turn]:
        ask = _BOTH_ENDS
    touch(cycles, c, ask)
    touch(cycles, other, ask)
    for row in (PART, SLOT):
        cells[c, row, k], cells[other, row, turn] = cells[other, row, turn], cells[c, row, k]


@inlined
def _open(cycles: Cycles, spare: int, beside: int, dice: Dice) -> None:
    cells = cycles.cells
    before = beside if below(dice, 2) else cells[beside, RING, BEFORE]
    after = cells[before, RING, AFTER]
    for c in (spare, before, after):
        touch(cycles, c, 0)
    for k in range(cells.shape[2]):
        cells[spare, TIP, k] = cells[beside, TIP, k]
    join(cycles, before, spare)
    join(cycles, spare, after)


@inlined
def _drop_if_empty(cycles: Cycles, c: int, nozzles: int) -> None:
    cells = cycles.cells
    for k in range(nozzles):
        if c == HOME or cells[c, PART, k] != IDLE:
            return
    before, after = cells[c, RING, BEFORE], cells[c, RING, AFTER]
    for neighbour in (before, after):
        touch(cycles, neighbour, 0)
    join(cycles, before, after)


@inlined
def move_cycles(cycles: Cycles, where: Ints, dice: Dice) -> None:
    """Move a short run of cycles elsewhere, or exchange two."""
    cells = cycles.cells
    first = last = where[below(dice, len(where)), 0]
    target = where[below(dice, len(where)), 0] if below(dice, 32) else HOME
    exchanges = target != HOME and below(dice, 2) == 0
    while last != target and not exchanges and cells[last, RING, AFTER] != HOME and below(dice, 3):
        last = cells[last, RING, AFTER]
    before = cells[first, RING, BEFORE]
    if target in (last, before):
        return
    for _ in range(2 if exchanges else 1):
        left, right = cells[first, RING, BEFORE], cells[last, RING, AFTER]
        for c in (left, right, target, cells[target, RING, AFTER]):
            touch(cycles, c, 0)
        touch(cycles, first, 1 << PICK)
        touch(cycles, last, 1 << PLACE)
        join(cycles, left, right)
        join(cycles, last, cells[target, RING, AFTER])
        join(cycles, target, first)
        first, last, target = target, target, before


@inlined
def turn_phase(cycles: Cycles, where: Ints, dice: Dice) -> None:
    """Reverse some of a phase, and let the phases on either side of it follow."""
    cells, c, phase = cycles.cells, where[below(dice, len(where)), 0], below(dice, 3)
    start, end = 0, cells[c, COUNT, phase]
    if end > 2 and below(dice, 2):
        start = below(dice, end - 1)
        end = start + 2 + below(dice, end - start - 1)
    _reverse(cycles, c, phase, start, end)
    touch(cycles, c, EVERY_PHASE)
    if phase != ALIGN:
        neighbour = cells[c, RING, BEFORE if phase == PICK else AFTER]
        touch(cycles, neighbour, 1 << (PLACE if phase == PICK else PICK))


@inlined
def _reverse(cycles: Cycles, c: int, phase: int, start: int, end: int) -> None:
    touch(cycles, c, KEEP << phase)
    cells = cycles.cells
    for step in range((end - start) // 2):
        a, b = start + step, end - 1 - step
        cells[c, phase, a], cells[c, phase, b] = cells[c, phase, b], cells[c, phase, a]
