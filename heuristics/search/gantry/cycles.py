"""A plan as a ring of cycles that a move edits in place, with what it takes to undo the move."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.layouts.gantry import GantryLayout
from pcbplan.heuristics.search.journal import TOUCHED
from pcbplan.problems.gantry.tour import ALIGN, IDLE, Tour, in_nozzle_order
from pcbplan.problems.placement.board import Floats, Ints

# A cycle's rows. The first three list the nozzles as they PICK, ALIGN and PLACE; the next three
# have an entry per nozzle; then come the length of each list, and the two neighbours in the ring.
PART, SLOT, TIP, COUNT, RING = 3, 4, 5, 6, 7
BEFORE, AFTER = 0, 1
TOTAL = 3  # in `figures`, after the travel within each phase
HOME = 0  # the cycle without parts that closes the ring

# What a move asks for in a cycle: 1 << phase to order it anew, KEEP << phase to only cost it.
EVERY_PHASE, KEEP = 7, 8
_ROOMY = 8


class Cycles(NamedTuple):
    cells: Ints  # (cycles, rows, nozzles or more)
    figures: Floats  # costs. A cycle's total includes the way to it, and its tip changes
    saved_cells: Ints
    saved_figures: Floats
    marks: Ints  # what the move asks for
    touched: Ints  # how many cycles, and then which
    roomy: Ints  # some cycles that lately had an idle nozzle
    matrix: Floats  # room to order one phase
    path: Ints


def empty_cycles(parts: int, nozzles: int) -> Cycles:
    cells = np.full((parts + 2, RING + 1, max(nozzles, 3)), IDLE)
    cells[:, COUNT] = 0
    costs, marks = np.zeros((parts + 2, TOTAL + 1)), np.zeros(parts + 3, np.int64)
    roomy = np.full(_ROOMY, HOME)
    room = np.zeros((nozzles + 1, nozzles + 1)), np.zeros(nozzles + 2, np.int64)
    return Cycles(cells, costs, cells.copy(), costs.copy(), marks, marks.copy(), roomy, *room)


def cycles_of(tour: Tour, parts: int) -> Cycles:
    """Every cycle counts as touched, so that `settle` costs it."""
    count, nozzles = tour.parts.shape
    cycles, ring = empty_cycles(parts, nozzles), np.arange(count + 1)
    used = cycles.cells[1 : count + 1]
    used[:, :PART, :nozzles] = tour.turns
    used[:, PART:COUNT, :nozzles] = np.stack([tour.parts, tour.slots, tour.tips], axis=1)
    used[:, COUNT, :PART] = (tour.turns != IDLE).sum(axis=2)
    cycles.cells[ring, RING, BEFORE], cycles.cells[ring, RING, AFTER] = (
        np.roll(ring, shift) for shift in (1, -1)
    )
    cycles.touched[0], cycles.touched[1 : count + 2] = count + 1, ring
    cycles.marks[ring] = TOUCHED | EVERY_PHASE
    return cycles


def tour_in(cells: Ints, layout: GantryLayout) -> Tour:
    nozzles = len(layout.offsets)
    after = cells[:, RING, AFTER].tolist()
    ring = [after[HOME]]
    while after[ring[-1]] != HOME:
        ring.append(after[ring[-1]])
    rows, turn = cells[ring], np.arange(nozzles)
    parts, slots, tips = (rows[:, row, :nozzles] for row in (PART, SLOT, TIP))
    turns = np.where(turn < rows[:, COUNT, :PART, None], rows[:, :PART, :nozzles], IDLE)
    if layout.in_nozzle_order:
        return in_nozzle_order(parts, slots, tips)
    # A plan also lists the parts that pass the camera by.
    shown = (turns[:, ALIGN, :, None] == turn).any(axis=1)
    listed = np.hstack([turns[:, ALIGN], np.where((parts != IDLE) & ~shown, turn, IDLE)])
    first = np.argsort(listed == IDLE, axis=1, kind="stable")[:, :nozzles]
    turns[:, ALIGN] = np.take_along_axis(listed, first, axis=1)
    return Tour(parts, slots, tips, turns)


@inlined
def join(cycles: Cycles, first: int, second: int) -> None:
    """Both have been touched."""
    cycles.cells[first, RING, AFTER], cycles.cells[second, RING, BEFORE] = second, first
