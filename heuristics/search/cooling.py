"""One cooling, as the schedule asks for it and as a landscape answers."""

from __future__ import annotations

import math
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

    def part(self, share: float) -> Cooling:
        """Its beginning, as a cooling of its own."""
        budget = self.budget.part(share * self.budget.remaining) if self.by_clock else self.budget
        expected = math.ceil(share * self.expected)
        length = self.length * expected / self.expected
        return self._replace(budget=budget, length=length, expected=expected)

    def after(self, part: Cooling, outcome: Outcome) -> Cooling:
        """What is left of it after that `part`."""
        expected = max(1, self.expected - part.expected)
        return self._replace(
            start=outcome.steps,
            seed=(self.seed[0], self.seed[1] + outcome.iterations),
            length=self.length * expected / self.expected,
            expected=expected,
        )


class Outcome(NamedTuple):
    iterations: int
    steps: Steps


def moves_per_iteration(parts: int) -> int:
    return min(max(100 * parts, 1000), 50_000)
