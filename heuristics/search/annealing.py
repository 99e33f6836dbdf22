"""The search's schedule: ever longer coolings, each starting from the best plan so far.

The short early ones mean that a stop at any moment finds a finished plan.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from functools import partial
from typing import Protocol

from pcbplan.budget import Budget
from pcbplan.heuristics.parameters import Limits
from pcbplan.heuristics.search.chains import Steps
from pcbplan.heuristics.search.cooling import Cooling, Outcome
from pcbplan.heuristics.search.duplication import with_best_picks
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.placement.board import Board
from pcbplan.problems.placement.rules import steps_of

_REPEATABLE_CHAINS = 4  # unless the clock sets the schedule; then there is one per thread
_FIRST_COOLING = 16  # iterations
_GROWTH = 8
_DEFAULT_STALL = 400


class Landscape(Protocol):
    """One board on one machine. Threads share it, and each has its own chains."""

    floor: float  # no plan costs less
    most_useful: int  # iterations of one cooling

    @property
    def board(self) -> Board: ...

    def first_steps(self, budget: Budget) -> Steps: ...

    def cool(self, cooling: Cooling) -> Outcome: ...


def anneal(
    landscape_of: Callable[[Placement], Landscape],
    problem: Placement,
    start: PlacementPlan | None,
    seed: int,
    limits: Limits,
    watch: Watch,
) -> tuple[PlacementPlan, int]:
    """The best plan found, and the number of iterations done.

    If feeders may be duplicated, the first half is the very search that would run if they could
    not. So allowing it never gives a worse plan than that.
    """
    landscape, budget, done = landscape_of(problem), watch.budget, 0
    starts = [] if start is None else [Steps(*steps_of(landscape.board, start))]
    single = problem.with_single_feeders() if limits.single_first else None
    if single is not None and not any(_meets_target(landscape, limits, steps) for steps in starts):
        half = None if limits.iterations is None else limits.iterations // 2
        steps, done = _cool_repeatedly(
            landscape_of(single),
            [steps for steps in starts if single.accepts(landscape.board.plan(*steps))],
            seed,
            dataclasses.replace(limits, iterations=half),
            watch,
            budget.part(budget.remaining / 2),
        )
        starts.append(steps)
        if limits.iterations is not None:
            limits = dataclasses.replace(limits, iterations=limits.iterations - done)
    steps, more = _cool_repeatedly(landscape, starts, seed, limits, watch, budget)
    return landscape.board.plan(*steps), done + more


def _target(landscape: Landscape, limits: Limits) -> float:
    return max(landscape.floor, limits.target or 0.0) * (1 + 1e-10)


def _meets_target(landscape: Landscape, limits: Limits, steps: Steps) -> bool:
    return landscape.board.cost(*steps) <= _target(landscape, limits)


def _cool_repeatedly(
    landscape: Landscape,
    starts: list[Steps],
    seed: int,
    limits: Limits,
    watch: Watch,
    budget: Budget,
) -> tuple[Steps, int]:
    by_clock, target = budget.limited and limits.iterations is None, _target(landscape, limits)
    best = _Incumbent(landscape.board, watch)
    for steps in starts:
        best.offer(steps)
    if best.cost > target:
        share = budget.part(budget.remaining / 3) if by_clock else budget
        best.offer(*watch.run([partial(landscape.first_steps, share)]))

    iterations, stall = _with_defaults(limits, landscape, by_clock)
    chains = watch.threads if by_clock else _REPEATABLE_CHAINS
    most_useful = landscape.most_useful
    wanted, longest, repeats = _FIRST_COOLING, 0, 0
    done, improved_at, seconds_each = 0, 0, 0.0
    while best.cost > target and not budget.expired:
        allowed = min(iterations, improved_at + stall) - done
        if allowed <= 0:
            break
        affordable = budget.remaining / seconds_each if by_clock and seconds_each else math.inf
        left = min(allowed, affordable)
        # Rather one long last cooling than this one and a remnant.
        length = max(1, int(min(left if left < _GROWTH * wanted else wanted, most_useful)))
        repeats = repeats + 1 if length <= longest else 0
        began = budget.elapsed
        cooling = Cooling(
            watch=watch,
            budget=budget,
            start=best.steps,
            seed=(seed, done),
            chains=chains,
            length=allowed if affordable < length + 1 else length,
            expected=length,
            by_clock=by_clock,
            repeats=repeats,
            target=target,
        )
        outcome = landscape.cool(cooling)
        done += outcome.iterations
        if best.offer(outcome.steps):
            improved_at = done
        seconds_each = (budget.elapsed - began) / max(outcome.iterations, 1)
        wanted, longest = min(wanted * _GROWTH, most_useful), max(longest, length)
    return best.steps, done


def _with_defaults(limits: Limits, landscape: Landscape, by_clock: bool) -> tuple[float, float]:
    """The most iterations, in all and without a better plan."""
    if limits.iterations is not None:
        return limits.iterations, limits.stall or math.inf
    if limits.stall is not None:
        return math.inf, limits.stall
    if by_clock:
        return math.inf, max(1000, 40 * landscape.most_useful)
    return max(750, 300_000 // len(landscape.board.xy)), _DEFAULT_STALL


class _Incumbent:
    steps: Steps

    def __init__(self, board: Board, watch: Watch) -> None:
        self._board, self._watch = board, watch
        self.cost = math.inf

    def offer(self, steps: Steps) -> bool:
        """Keep `steps` if they are the best so far."""
        steps = with_best_picks(self._board, steps, self._watch.budget)
        cost = self._board.cost(*steps)
        if not cost < self.cost * (1 - 1e-10):
            return False
        self.steps, self.cost = steps, cost
        self._watch.record(cost)
        self._watch.show(cost, lambda: self._board.plan(*steps), at_once=True)
        return True
