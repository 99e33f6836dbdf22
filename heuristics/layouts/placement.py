"""What compiled code may ask of any machine's layout."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from pcbplan.heuristics.compiling.jit import per_layout
from pcbplan.problems.placement.board import EMPTY, Board, Ints


class Layout(Protocol):
    """Each machine's is a named tuple, with these fields among others."""

    @property
    def type_of(self) -> Ints: ...
    @property
    def loaded(self) -> Ints: ...
    @property
    def free(self) -> Ints: ...
    @property
    def most_feeders(self) -> Ints: ...


def feeder_fields(board: Board) -> tuple[Ints, Ints, Ints, Ints, bool]:
    """`type_of`, `loaded`, the `free` slots, `most_feeders`, and whether there is `duplication`."""
    free = np.flatnonzero(board.loaded == EMPTY).copy()
    return board.type_of, board.loaded, free, board.most_feeders, board.problem.allows_duplication


@per_layout
def apart(layout: Layout, a: int, b: int) -> float:
    """The cost of moving straight from one part to another."""
    raise NotImplementedError
