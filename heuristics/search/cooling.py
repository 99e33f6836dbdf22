"""One cooling, as the schedule asks for it and as a landscape answers."""

from __future__ import annotations

from typing import NamedTuple

from pcbplan.budget import Budget
from pcbplan.heuristics.search.chains import Steps
from pcbplan.heuristics.watch import Watch

TIME_SHARE = 0.98  # the rest is for the last iteration


class Cooling(NamedTuple):
    """It ends after `length` iterations or, `by_clock`, with the budget if that comes sooner."""

    watch: Watch
    budget: Budget
    start: Steps
    seed: tuple[int, int]
    chains: int  # an iteration is a batch of moves for each
    length: float
    expected: int  # iterations, with the clock allowed for
    by_clock: bool
    repeats: int  # how many coolings in a row were no longer than an earlier one
    target: float


class Outcome(NamedTuple):
    iterations: int
    steps: Steps


def moves_per_iteration(parts: int) -> int:
    return min(max(100 * parts, 1000), 50_000)
