"""The search's schedule: ever longer coolings, each starting from the best plan so far.

In one cooling, several chains anneal side by side, some from hot and some from warm. The short
early coolings mean that a stop at any moment finds a finished plan.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.chains import Landscape, Steps
from pcbplan.heuristics.draws import new_dice
from pcbplan.heuristics.duplication import pass_on_a_copy, with_best_picks
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import PickAndPlace, Placement, PlacementPlan
from pcbplan.problems.board import Board
from pcbplan.problems.evaluator import cost_of, steps_of

_REPEATABLE_CHAINS = 4  # unless the clock sets the schedule; then there is one per thread
_FIRST_COOLING = 16  # iterations
_GROWTH = 8
_DEFAULT_STALL = 400


@dataclass(frozen=True)
class Limits:
    iterations: int | None = None
    stall: int | None = None
    target: float | None = None


class _Outcome(NamedTuple):
    met_target_after: float
    cost: float
    iterations: int
    steps: Steps


def anneal(
    problem: Placement, start: PlacementPlan | None, seed: int, limits: Limits, watch: Watch
) -> tuple[PlacementPlan, int]:
    """The best plan found, and the number of iterations done."""
    board = Board.of(problem)
    search = _Search(board, seed, limits, watch)
    if start is not None:
        search.offer(Steps(*steps_of(board, start)))
    search.run()
    return board.plan(*search.best), search.done


def _landscape_of(board: Board) -> Landscape:
    # Only pick-and-place needs SciPy, which is slow to import.
    if isinstance(board.problem.machine, PickAndPlace):
        from pcbplan.heuristics.pick_and_place import PickAndPlaceLandscape

        return PickAndPlaceLandscape(board)
    from pcbplan.heuristics.chip_shooter import ChipShooterLandscape

    return ChipShooterLandscape(board)


class _Search:
    best: Steps

    def __init__(self, board: Board, seed: int, limits: Limits, watch: Watch) -> None:
        self._board, self._seed, self._watch = board, seed, watch
        self._landscape = _landscape_of(board)
        parts = len(board.xy)
        self._moves = min(max(100 * parts, 1000), 50_000)
        self._by_clock = watch.budget.limited and limits.iterations is None
        self._chains = max(watch.threads, 1) if self._by_clock else _REPEATABLE_CHAINS
        self._iterations = math.inf if limits.iterations is None else limits.iterations
        self._stall = limits.stall or math.inf
        if limits.stall is None and self._by_clock:
            self._stall = max(1000, 40 * self._landscape.heat.most_useful)
        elif limits.stall is None and limits.iterations is None:
            self._stall, self._iterations = _DEFAULT_STALL, max(750, 300_000 // parts)
        target = max(self._landscape.floor, -math.inf if limits.target is None else limits.target)
        self._target = target * (1 + 1e-10)
        self._met_target_after = math.inf
        self._cost = math.inf
        self.done = 0

    def offer(self, steps: Steps) -> bool:
        """Keep `steps` if they are the best so far."""
        steps = with_best_picks(self._board, steps, self._watch.budget)
        cost = cost_of(self._board, *steps)
        if not cost < self._cost * (1 - 1e-10):
            return False
        self.best, self._cost = steps, cost
        self._watch.record(cost)
        return True

    def run(self) -> None:
        budget, most_useful = self._watch.budget, self._landscape.heat.most_useful
        if self._cost > self._target:
            share = budget.part(budget.remaining / 3) if self._by_clock else budget
            self.offer(*self._watch.run([partial(self._landscape.first_steps, share)]))
        wanted, longest, repeats = _FIRST_COOLING, 0, 0
        improved_at, pace = 0, 0.0
        while self._cost > self._target and not budget.expired:
            allowed = min(self._iterations, improved_at + self._stall) - self.done
            if allowed <= 0:
                return
            left = min(allowed, budget.remaining / pace) if self._by_clock and pace else allowed
            # Rather one long last cooling than this one and a remnant.
            length = max(1, int(min(left if left < 4 * wanted else wanted, allowed, most_useful)))
            repeats = repeats + 1 if length <= longest else 0
            began, before = budget.elapsed, self.done
            if self._cool(length, repeats, fills_time=left < min(allowed, length + 1)):
                improved_at = self.done
            pace = (budget.elapsed - began) / max(self.done - before, 1)
            wanted, longest = min(wanted * _GROWTH, most_useful), max(longest, length)

    def _cool(self, length: int, repeats: int, fills_time: bool) -> bool:
        """One cooling of every chain. True if it gave a better plan."""
        scale = self._landscape.scale(self.best)
        may_melt = length >= self._landscape.heat.least_to_melt
        outcomes = self._watch.run(
            [
                partial(
                    self._run_chain,
                    k,
                    length,
                    fills_time,
                    scale,
                    may_melt and (k + repeats) % 2 == 0,
                )
                for k in range(self._chains)
            ]
        )
        winner = min(outcomes, key=lambda outcome: (outcome.met_target_after, outcome.cost))
        self.done += max(winner.iterations, 1)
        self._met_target_after = math.inf
        return self.offer(winner.steps)

    def _run_chain(
        self, number: int, length: int, fills_time: bool, scale: float, hot: bool
    ) -> _Outcome:
        heat, budget = self._landscape.heat, self._watch.budget
        if budget.expired:
            return _Outcome(math.inf, self._cost, 0, self.best)
        rng = np.random.default_rng((self._seed, self.done, number))
        top = math.exp(rng.uniform(*np.log(heat.hot if hot else heat.warm)))
        steps = pass_on_a_copy(self._board, self.best, rng) if rng.random() < 0.5 else self.best
        chain = self._landscape.chain(
            steps, new_dice(self._seed, self.done, number), self._watch.halt
        )
        seconds, done, cost, progress = budget.remaining, 0, math.inf, 0.0
        # Chains that lag behind one at the target catch up, so that the winner is repeatable.
        while progress < 1 and done < self._met_target_after and not budget.expired:
            done += 1
            progress = 0.0 if fills_time else done / length
            if self._by_clock:
                progress = max(progress, (1 - budget.remaining / seconds) / 0.98)
            temperature = scale * top * (heat.cold / top) ** min(progress, 1)
            cost = chain.anneal(temperature if progress < 1 else 0.0, self._moves)
            self._watch.record(cost)
            if cost <= self._target:
                self._met_target_after = min(self._met_target_after, done)
                return _Outcome(done, cost, done, chain.best())
        return _Outcome(math.inf, cost, done, chain.best())
