"""Undoing a move that has edited a few of a head's cycles in place."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.problems.placement.board import Floats, Ints

TOUCHED = 64  # in `marks`. The lower bits are the caller's


class Journaled(Protocol):
    """Cycles, each with a table of `cells` and a row of `figures`, and a saved copy of both."""

    @property
    def cells(self) -> Ints: ...
    @property
    def figures(self) -> Floats: ...
    @property
    def saved_cells(self) -> Ints: ...
    @property
    def saved_figures(self) -> Floats: ...
    @property
    def marks(self) -> Ints: ...  # per cycle: zero until the move touches it
    @property
    def touched(self) -> Ints: ...  # how many cycles the move has touched, and then which


@inlined
def touch(cycles: Journaled, c: int, mark: int) -> None:
    """Call it before changing cycle c."""
    if not cycles.marks[c]:
        cycles.touched[0] += 1
        cycles.touched[cycles.touched[0]] = c
        _copy(cycles.cells, cycles.figures, cycles.saved_cells, cycles.saved_figures, c)
    cycles.marks[c] |= TOUCHED | mark


@inlined
def close(cycles: Journaled, undo: bool) -> None:
    for place in range(1, cycles.touched[0] + 1):
        c = cycles.touched[place]
        cycles.marks[c] = 0
        if undo:
            _copy(cycles.saved_cells, cycles.saved_figures, cycles.cells, cycles.figures, c)
    cycles.touched[0] = 0


@inlined
def _copy(cells: Ints, figures: Floats, to_cells: Ints, to_figures: Floats, c: int) -> None:
    size = cells.shape[1] * cells.shape[2]
    source, target = cells.flat, to_cells.flat
    for entry in range(c * size, (c + 1) * size):
        target[np.uint64(entry)] = source[np.uint64(entry)]
    for entry in range(figures.shape[1]):
        to_figures[c, entry] = figures[c, entry]
