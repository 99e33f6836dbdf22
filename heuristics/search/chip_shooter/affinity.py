"""Arrange a chip shooter's feeders by which of them have parts near each other.

Where a feeder has many parts, moving it breaks so much of the sequence that annealing freezes the
arrangement while it is still nearly random. Here an arrangement is judged with no sequence at all,
by a soft assignment of a successor to each part (Sinkhorn's scaling), which averages over them.
"""

from __future__ import annotations

import numpy as np

from pcbplan.budget import Budget
from pcbplan.heuristics.search.chains import Steps
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import EMPTY, Floats, Ints

_LEAST_PARTS_PER_FEEDER = 10  # as a median; annealing moves smaller feeders better
_SCALINGS = 5
_LONGEST = 30.0  # temperatures; it keeps a remote part's weights above zero


def rearranged(
    board: TurretBoard,
    steps: Steps,
    temperature: float,
    effort: float,
    rng: np.random.Generator,
    budget: Budget,
) -> Steps | None:
    """`steps` with the best feeders of several descents, or None if annealing does as well.

    `effort` is in about microseconds, but counted and not timed, so that a seed repeats.
    """
    sizes = np.unique(steps.picks, return_counts=True)[1]
    parts, feeders = len(steps.order), len(sizes)
    free = np.flatnonzero(board.loaded == EMPTY)
    free = free[np.argsort(board.slots[free], kind="stable")]
    per_try, per_score = 30 + feeders**2 / 100, 100 + parts**2 / 200
    patience = 2 * len(free) ** 2
    if (
        np.median(sizes) < _LEAST_PARTS_PER_FEEDER
        or len(free) < 3
        or temperature <= 0
        or effort < patience * (2 * per_try + per_score)
    ):
        return None
    judge = _Judge(board, steps, temperature)
    best, best_score = np.arange(len(board.slots)), np.inf
    while effort > 0 and not budget.expired:
        came_from = np.arange(len(board.slots))
        came_from[free] = rng.permutation(free)
        score, scaling = judge.score(came_from, np.ones(parts), 4 * _SCALINGS)
        affinity, failures = judge.affinity(scaling), 0
        while failures < patience and effort > 0 and not budget.expired:
            trial = _changed(came_from, free, rng)
            failures, effort = failures + 1, effort - per_try
            # At the old scaling the score is a lower bound, and this sum is all that varies.
            if (affinity * judge.carrier(trial)).sum() <= parts:
                continue
            effort -= per_score
            trial_score, trial_scaling = judge.score(trial, scaling, _SCALINGS)
            if trial_score < score - 1e-3:
                came_from, score, scaling = trial, trial_score, trial_scaling
                affinity, failures = judge.affinity(scaling), 0
        if score < best_score:
            best, best_score = came_from, score
    return Steps(steps.order, np.argsort(best)[steps.picks])


def _changed(came_from: Ints, free: Ints, rng: np.random.Generator) -> Ints:
    """A stretch of the free slots reversed, or rotated."""
    first, second, kind, turn = rng.random(4)
    low, high = sorted((int(first * len(free)), int(second * len(free))))
    stretch, trial = free[low : high + 1], came_from.copy()
    cut = int(turn * len(stretch))
    source = stretch[::-1] if kind < 0.5 else np.concatenate([stretch[cut:], stretch[:cut]])
    trial[stretch] = came_from[source]
    return trial


class _Judge:
    """An arrangement is `came_from`: for each slot, the slot whose feeder it now holds."""

    def __init__(self, board: TurretBoard, steps: Steps, temperature: float) -> None:
        machine = board.machine

        def weights(seconds: Floats) -> Floats:
            late = (seconds - machine.index_time) / temperature
            return np.asarray(np.exp(-late.clip(0, _LONGEST)))

        parts, self._sizes = np.argsort(board.type_of, kind="stable"), board.counts
        types, self._used = np.unique([board.type_of[steps.order], steps.picks], axis=1)
        self._first_copies = np.unique(types, return_index=True)[1]
        self._table = weights(board.table_times(parts[:, None], parts[None]))
        np.fill_diagonal(self._table, 0)
        self._carrier = weights(abs(board.slots[:, None] - board.slots) / machine.carrier_speed)

    def carrier(self, came_from: Ints) -> Floats:
        """The weight of the carrier's move between each two types, by any of their feeders."""
        slots = came_from.argsort()[self._used]
        weights: Floats = self._carrier[slots][:, slots]
        if len(slots) > len(self._sizes):
            for axis in (0, 1):
                weights = np.add.reduceat(weights, self._first_copies, axis=axis)
        return weights

    def score(self, came_from: Ints, scaling: Floats, rounds: int) -> tuple[float, Floats]:
        """The soft assignment's cost, in temperatures, and the scaling that balances it."""
        weights = self.carrier(came_from).repeat(self._sizes, 1).repeat(self._sizes, 0)
        weights *= self._table
        # einsum, as BLAS would start threads that compete with the other chains.
        for _ in range(rounds):
            scaling = np.sqrt(scaling / np.einsum("ij,j", weights, scaling))
        total = (scaling * np.einsum("ij,j", weights, scaling)).sum()
        return float(2 * np.log(scaling).sum() - total), scaling

    def affinity(self, scaling: Floats) -> Floats:
        """The table's scaled weights, summed over the parts of each two types."""
        starts = self._sizes.cumsum() - self._sizes
        by_column = np.add.reduceat(self._table * scaling, starts, axis=1)
        return np.add.reduceat(by_column * scaling[:, None], starts, axis=0)
