"""One cooling: several chains anneal side by side from the same plan, and the best one wins."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.draws import new_dice
from pcbplan.heuristics.search.chains import Landscape, Steps
from pcbplan.heuristics.search.duplication import pass_on_a_copy
from pcbplan.heuristics.watch import Watch

_TIME_SHARE = 0.98  # the rest is for the last iteration


class Outcome(NamedTuple):
    met_target_after: float  # iterations, or infinity
    cost: float
    iterations: int
    steps: Steps


@dataclass
class Cooling:
    """It ends after `length` iterations or, `by_clock`, with the budget if that comes sooner."""

    landscape: Landscape
    watch: Watch
    start: Steps
    seed: tuple[int, int]
    length: float
    by_clock: bool
    target: float
    _met_target_after: float = math.inf

    def run(self, hot: list[bool]) -> Outcome:
        """One chain per entry of `hot`. Those that are not hot start warm."""
        chains = [partial(self._run_chain, number, melts) for number, melts in enumerate(hot)]
        outcomes = self.watch.run(chains)
        return min(outcomes, key=lambda outcome: (outcome.met_target_after, outcome.cost))

    def _run_chain(self, number: int, hot: bool) -> Outcome:
        landscape, heat, budget = self.landscape, self.landscape.heat, self.watch.budget
        seconds, steps = budget.remaining, self.start
        if not seconds:
            return Outcome(math.inf, math.inf, 0, steps)
        rng = np.random.default_rng((*self.seed, number))
        top = math.exp(rng.uniform(*np.log(heat.hot if hot else heat.warm)))
        scale, moves = landscape.scale(steps), moves_per_iteration(len(steps.order))
        if rng.random() < 0.5:
            steps = pass_on_a_copy(landscape.board, steps, rng)
        if hot and (fresh := landscape.fresh_feeders(steps, self.length * moves, rng, budget)):
            steps, top, seconds = fresh, heat.warm[1], budget.remaining or seconds
        chain = landscape.chain(steps, new_dice(*self.seed, number), self.watch.halt)
        done, cost, progress = 0, math.inf, 0.0
        # Chains that lag behind one at the target catch up, so that the winner is repeatable.
        while progress < 1 and done < self._met_target_after and not budget.expired:
            done += 1
            progress = done / self.length
            if self.by_clock:
                progress = max(progress, (1 - budget.remaining / seconds) / _TIME_SHARE)
            temperature = scale * top * (heat.cold / top) ** progress if progress < 1 else 0.0
            cost = chain.anneal(temperature, moves)
            self.watch.record(cost)
            self.watch.show(cost, lambda: landscape.board.plan(*chain.best()))
            if cost <= self.target:
                self._met_target_after = min(self._met_target_after, done)
                return Outcome(done, cost, done, chain.best())
        return Outcome(math.inf, cost, done, chain.best())


def moves_per_iteration(parts: int) -> int:
    return min(max(100 * parts, 1000), 50_000)
