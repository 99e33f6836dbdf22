"""The head's distances, by ref and slot number."""

from __future__ import annotations

import numpy as np

from pcbplan.formulations.data import HOME, Stop, type_of
from pcbplan.problems import Placement
from pcbplan.problems.pick_and_place import HeadBoard
from pcbplan.problems.placement.board import distances


def head_distances(problem: Placement) -> dict[tuple[Stop, int], float]:
    """d[i, l]: mm between component i and slot l, where either may be 0, for home."""
    board = HeadBoard.of(problem)
    home = board.machine.home
    matrix = distances(np.vstack([home, board.xy])[:, None], np.vstack([home, board.slots])[None])
    stops: list[Stop] = [HOME, *type_of(problem)]
    return {
        (i, l): distance
        for i, row in zip(stops, matrix.tolist(), strict=True)
        for l, distance in enumerate(row)
    }
