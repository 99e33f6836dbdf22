"""The search's decisions on types that have several feeders."""

from __future__ import annotations

import numpy as np

from pcbplan.budget import Budget
from pcbplan.heuristics.search.chains import Steps
from pcbplan.problems.placement.board import EMPTY, Board, Ints

_SECONDS_PER_PICK = 3e-5  # about what `best_picks` takes
_GRACE_SECONDS = 0.05
_MOST_SECONDS = 0.35  # it cannot be interrupted


def pass_on_a_copy(board: Board, steps: Steps, rng: np.random.Generator) -> Steps:
    """Give an empty slot, or that of one duplicate feeder, to another type.

    Annealing moves one part at a time, so it rarely fills or empties a feeder by itself.
    """
    held, types = _held(board, steps), board.type_of[steps.order]
    copies = np.bincount(held[held >= 0])
    spare = np.flatnonzero((board.loaded == EMPTY) & ((held == EMPTY) | (copies[held.clip(0)] > 1)))
    need = np.where(copies < board.most_feeders, (board.counts / copies - 1).clip(0) ** 2, 0)
    if not len(spare) or not need.any():
        return steps
    slot, picks = rng.choice(spare), steps.picks.copy()
    if held[slot] != EMPTY:
        siblings = np.flatnonzero(held == held[slot])
        picks[picks == slot] = rng.choice(siblings[siblings != slot])
    takers = np.flatnonzero(types == rng.choice(len(need), p=need / need.sum()))
    one_side = np.argsort(board.xy[steps.order[takers]] @ rng.normal(size=2), kind="stable")
    picks[takers[one_side[: len(takers) // 2]]] = slot
    return Steps(steps.order, picks)


def with_best_picks(board: Board, steps: Steps, budget: Budget) -> Steps:
    """The optimal retrieval for this sequence and these feeders, if there is time for it."""
    held = _held(board, steps)
    copies = np.bincount(held[held >= 0])
    work = len(steps.order) * (1 + int(copies.max()) ** 3 / 5000)
    spare_seconds = min(budget.remaining + _GRACE_SECONDS, _MOST_SECONDS)
    if copies.max() == 1 or work * _SECONDS_PER_PICK > spare_seconds:
        return steps
    return Steps(steps.order, board.best_picks(steps.order, held))


def _held(board: Board, steps: Steps) -> Ints:
    held = board.loaded.copy()
    held[steps.picks] = board.type_of[steps.order]
    return held
