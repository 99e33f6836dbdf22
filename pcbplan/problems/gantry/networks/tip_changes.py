"""The fewest tip changes in a plan of so many cycles.

A nozzle changes at least once for each tip that it uses beyond its first. Fewer tips leave
nozzles idle, and so need more cycles. A small integer program counts them.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import lil_array

from pcbplan.budget import Budget
from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.gantry.tips import BARE, FREE
from pcbplan.problems.placement.board import Floats

_MOST_RANKS = 5  # more are merged, which only relaxes
_MOST_CHANGES, _MOST_LOADS = 24, 5000


def fewest_changes(board: GantryBoard, budget: Budget) -> Floats:
    """An entry for each number of cycles from 0 to one per part. Infinite where too few."""
    parts, nozzles = len(board.xy), len(board.offsets)
    changes = np.zeros(parts + 1)
    changes[: math.ceil(parts / nozzles)] = np.inf
    if len(board.tips.names) == 1 or (program := _Program(board)).loads > _MOST_LOADS:
        return changes
    least = program.fewest_cycles(math.inf, budget)
    changes[:least] = np.inf
    for allowed in range(_MOST_CHANGES):
        if budget.expired or (cycles := program.fewest_cycles(allowed, budget)) <= least:
            break
        changes[:cycles] = np.maximum(changes[:cycles], allowed + 1)
    return changes


class _Program:
    """Its columns are the cycles of each period, whether a nozzle uses a tip, and the loads.

    Even periods hold one rank. Each odd one is the single cycle, if any, that leaves that rank.
    """

    def __init__(self, board: GantryBoard) -> None:
        tips, self._parts = board.tips.useful(), len(board.xy)
        ranks = np.unique(board.ranks, return_inverse=True)[1]
        ranks = ranks * min(_MOST_RANKS, ranks.max() + 1) // (ranks.max() + 1)
        keys = np.column_stack([ranks, tips.lifts.reshape(self._parts, -1)])
        _, first, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
        periods, uses = 2 * int(ranks.max()) + 1, tips.takes.size
        loads = [
            (g, period, k, tip)
            for g, part in enumerate(first)
            for period in (*range(1, 2 * ranks[part], 2), *range(2 * ranks[part], periods)[:2])
            for k, tip in np.argwhere(tips.lifts[part]).tolist()
        ]
        self.loads = len(loads)
        if self.loads > _MOST_LOADS:
            return
        rows: dict[tuple[object, ...], int] = {}
        matrix = lil_array((len(first) + 3 * len(loads), periods + uses + len(loads)))
        for column, (g, period, k, tip) in enumerate(loads, start=periods + uses):
            matrix[g, column] = 1
            limits: list[tuple[tuple[object, ...], int, int]] = [
                (("nozzle", period, k), period, 1),
                (("use", g, k, tip), periods + k * len(tips.names) + tip, counts[g]),
            ]
            limits += [(("tip", period, tip), period, 1)] * (tip != BARE)
            for key, limit, size in limits:
                row = rows.setdefault(key, len(first) + len(rows))
                matrix[row, column], matrix[row, limit] = 1, -size
        lower = np.append(counts, np.full(len(rows), -np.inf))
        self._rows = LinearConstraint(matrix[: len(lower)].tocsr(), lower, np.maximum(lower, 0))
        # Each nozzle has one tip without a change: the one that it holds, or else any.
        held = (np.arange(len(tips.names)) == tips.start[:, None]).ravel()
        self._free = int((tips.start == FREE).sum())
        self._has_a_tip = np.zeros((len(tips.start), matrix.shape[1]))
        self._has_a_tip[:, periods : periods + uses] = np.repeat(
            np.diag(tips.start == FREE), len(tips.names), axis=1
        )
        self._is_free = tips.start == FREE
        self._changes = np.concatenate([np.zeros(periods), ~held, np.zeros(len(loads))])
        self._costs = (np.arange(matrix.shape[1]) < periods).astype(float)
        self._whole = np.arange(matrix.shape[1]) < periods + uses
        self._upper = np.where(self._whole, 1.0, np.inf)
        self._upper[:periods:2] = self._parts

    def fewest_cycles(self, changes: float, budget: Budget) -> int:
        """A lower bound, which is one more than the parts if no plan has so few changes."""
        found = milp(
            self._costs,
            constraints=[
                self._rows,
                LinearConstraint(self._has_a_tip, self._is_free),
                LinearConstraint(self._changes[None], ub=changes + self._free),
            ],
            integrality=self._whole.astype(np.int64),
            bounds=Bounds(0, self._upper),
            options={"time_limit": min(budget.remaining, 0.5), "mip_rel_gap": 0},
        )
        if found.status == 2:
            return self._parts + 1
        bound = found.mip_dual_bound
        return math.ceil(bound - 1e-3) if bound is not None and math.isfinite(bound) else 0
