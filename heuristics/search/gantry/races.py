"""The search's schedule on a gantry: ever longer races among fresh tours and the best so far.

Tips and feeders settle early in a cooling, and decide how good it can get. So a race cools many
tours briefly, and then fewer and fewer of them for longer.
"""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.draws import new_dice
from pcbplan.heuristics.layouts.gantry import gantry_layout
from pcbplan.heuristics.parameters import Limits
from pcbplan.heuristics.search.cooling import moves_per_iteration
from pcbplan.heuristics.search.gantry.chain import Chain
from pcbplan.heuristics.search.gantry.lookup import lookup_for
from pcbplan.heuristics.search.gantry.starts import Starts, drafted_plan
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.gantry.tour import Tour


class Round(NamedTuple):
    tours_per_lane: int
    share: float  # of the race's time
    top: tuple[float, float]  # the range of its first temperature, in units of a short move


_ROUNDS = (Round(6, 0.3, (0.5, 1.3)), Round(2, 0.25, (0.35, 0.9)), Round(1, 0.45, (0.2, 0.7)))
_SHORT_ROUNDS = (Round(5, 0.4, (0.6, 1.0)), Round(1, 0.6, (0.6, 0.9)))
_COLD = 0.018
_REPEATABLE_LANES = 2  # unless the clock sets the schedule; then there is one per thread
_FIRST_RACE, _GROWTH = 8, 12  # iterations
_LEAST_MOVES_PER_PART = 12_000  # for a race of several rounds
_DEFAULT_ITERATIONS = 400
_TIME_SHARE = 0.98  # the rest is for the last iteration


class Runner(NamedTuple):
    cost: float
    tour: Tour


def search(
    problem: Placement, start: PlacementPlan | None, seed: int, limits: Limits, watch: Watch
) -> tuple[PlacementPlan, int]:
    """The best plan found, and the number of iterations done."""
    budget, board = watch.budget, GantryBoard.of(problem)
    by_clock = budget.limited and limits.iterations is None
    races = _Races(board, seed, limits.target, by_clock, watch)
    if start is not None:
        tour = board.tour_of(problem.completed(start))
        races.offer(Runner(sum(board.times(tour)), tour))
    most_useful = 60 * max(len(board.xy), 8)
    iterations, stall = limits.iterations, limits.stall or math.inf
    if iterations is None and limits.stall is None:
        iterations, stall = (None, 40 * most_useful) if by_clock else (_DEFAULT_ITERATIONS, stall)
    done, improved_at, wanted, seconds_each = 0, 0, _FIRST_RACE, 0.0
    while not races.is_over:
        allowed = min(math.inf if iterations is None else iterations, improved_at + stall) - done
        if allowed <= 0:
            break
        left = min(allowed, budget.remaining / seconds_each if seconds_each else math.inf)
        # Rather one long last race than this one and a remnant.
        is_last = left < min(5 * wanted, 2 * most_useful)
        length, before, began = max(1, int(left if is_last else wanted)), races.cost, budget.elapsed
        races.run(length, done, to_the_end=is_last and left < allowed)
        done += length
        improved_at = done if races.cost < before else improved_at
        seconds_each = by_clock * (budget.elapsed - began) / length
        wanted = min(wanted * _GROWTH, most_useful)
    return drafted_plan(problem) if races.best is None else board.plan_of(races.best), done


class _Races:
    def __init__(
        self, board: GantryBoard, seed: int, target: float | None, by_clock: bool, watch: Watch
    ) -> None:
        self._board, self._seed, self._by_clock, self._watch = board, seed, by_clock, watch
        self._layout, self._lookup = gantry_layout(board), lookup_for(board)
        drafting = watch.budget.part(watch.budget.remaining / 10 if by_clock else math.inf)
        self._starts = Starts(board, seed, drafting)
        self._target = max(board.dwell, target or 0.0) * (1 + 1e-10)
        self._lanes = watch.threads if by_clock else _REPEATABLE_LANES
        self._scale = _short_move(board)
        self._is_met = False  # by any lane; a run that must repeat lets the others finish
        self.cost = math.inf
        self.best: Tour | None = None

    @property
    def is_over(self) -> bool:
        return self.cost <= self._target or self._watch.budget.expired

    def offer(self, runner: Runner) -> None:
        if runner.cost < self.cost * (1 - 1e-10):
            self.cost, self.best = runner
            self._watch.record(runner.cost)
            self._watch.show(runner.cost, partial(self._board.plan_of, runner.tour), at_once=True)

    def run(self, length: int, number: int, *, to_the_end: bool) -> None:
        """A race of `length` iterations in each lane, or one that ends with the budget."""
        parts = len(self._board.xy)
        moves = length * moves_per_iteration(parts)
        rounds = self._rounds(moves / parts)
        field = [] if self.best is None else [self.best]
        for index, (per_lane, share, top) in enumerate(rounds):
            if self.is_over:
                return
            seconds = self._watch.budget.remaining * share / sum(r.share for r in rounds[index:])
            effort = (
                math.inf if to_the_end else moves * share / per_lane,
                seconds / per_lane if self._by_clock else math.inf,
            )
            tours = [*field, *[None] * per_lane * self._lanes][: per_lane * self._lanes]
            coolings = [
                partial(self._cool, tour, top, *effort, (self._seed, number, index, lane))
                for lane, tour in enumerate(tours)
            ]
            runners = sorted(self._watch.run(coolings), key=lambda runner: runner.cost)
            self.offer(runners[0])
            field = [runner.tour for runner in runners]

    def _rounds(self, moves_per_part: float) -> tuple[Round, ...]:
        """A single cooling, if moves are few or there is little to settle."""
        problem = self._board.problem
        is_settled = not self._layout.has_tips and set(problem.types) <= set(problem.loaded)
        if moves_per_part >= _LEAST_MOVES_PER_PART * (5 if is_settled else 1):
            return _ROUNDS
        if not is_settled and moves_per_part >= _LEAST_MOVES_PER_PART / 8:
            return _SHORT_ROUNDS
        top = min(max(moves_per_part / 3000, 0.1), 0.4)
        return (Round(1, 1.0, (0.7 * top, top)),)

    def _cool(
        self,
        tour: Tour | None,
        tops: tuple[float, float],
        moves: float,
        seconds: float,
        seed: tuple[int, ...],
    ) -> Runner:
        """It ends after `moves` or `seconds`, whichever comes first."""
        watch, rng, began = self._watch, np.random.default_rng(seed), self._watch.budget.elapsed
        top = math.exp(rng.uniform(*np.log(tops)))
        tour = self._starts.tour(rng, seed[1] + seed[-1]) if tour is None else tour
        chain = Chain(self._board, self._layout, self._lookup, tour, new_dice(*seed))
        step, done, progress = int(min(max(moves / 40, 100), 4000)), 0, 0.0
        while progress < 1:
            done += step
            late = (watch.budget.elapsed - began) / (_TIME_SHARE * seconds or 1e-9)
            progress = 1.0 if watch.budget.expired else max(done / moves, late)
            temperature = self._scale * top * (_COLD / top) ** progress if progress < 1 else 0.0
            cost = chain.anneal(temperature, step, watch.halt)
            watch.record(cost)
            watch.show(cost, lambda: self._board.plan_of(chain.best()))
            self._is_met |= self._by_clock and cost <= self._target
            if self._is_met or cost <= self._target:
                break
        return Runner(cost, chain.best())


def _short_move(board: GantryBoard) -> float:
    """Seconds for a typical move between two stops of one phase, which sets the temperatures."""
    stops = np.vstack([board.xy[:: 1 + len(board.xy) // 100], board.slots[:2]])
    apart = board.machine.travel(stops[:, None], stops[None])
    return float(np.quantile(apart[apart > 0], 0.25)) if apart.any() else 0.0
