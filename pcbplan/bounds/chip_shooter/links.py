"""The pairs of parts that could follow each other on a chip shooter, nearest first."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import Floats, Ints

_SAMPLED_PARTS = 100


class Links(NamedTuple):
    first: Ints
    second: Ints
    seconds: Floats  # for the table, ascending
    horizon: float  # no link that is left out takes less


def shortest_links(board: TurretBoard, about: int) -> Links:
    """Every link or, where that is more, `about` so many."""
    n, horizon = len(board.xy), math.inf
    share = about / (n * (n - 1) / 2)
    if share >= 1:
        first, second = np.triu_indices(n, 1)
    else:
        from scipy.spatial import KDTree  # slow to import, and only large boards need it

        parts = np.arange(n)
        sample = board.table_times(parts[:: n // _SAMPLED_PARTS + 1, None], parts[None])
        # Just short of the quantile, since any number of links may tie with it.
        horizon = float(np.quantile(sample, share)) * (1 - 1e-9)
        if not horizon:
            return Links(parts[:0], parts[:0], np.zeros(0), 0.0)
        tree = KDTree(board.xy / board.machine.table_speed)
        first, second = tree.query_pairs(horizon, p=np.inf, output_type="ndarray").T
    seconds = board.table_times(first, second)
    order = np.argsort(seconds)
    return Links(first[order], second[order], seconds[order], horizon)
