"""The search's schedule: ever longer coolings, each starting from the best plan so far.

The short early ones mean that a stop at any moment finds a finished plan.
"""

from __future__ import annotations

import math
from functools import partial

from pcbplan.heuristics.parameters import Limits
from pcbplan.heuristics.search.chains import Landscape, Steps
from pcbplan.heuristics.search.cooling import Cooling
from pcbplan.heuristics.search.duplication import with_best_picks
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import PlacementPlan
from pcbplan.problems.placement.board import Board
from pcbplan.problems.placement.rules import steps_of

_REPEATABLE_CHAINS = 4  # unless the clock sets the schedule; then there is one per thread
_FIRST_COOLING = 16  # iterations
_GROWTH = 8
_DEFAULT_STALL = 400


def anneal(
    landscape: Landscape, start: PlacementPlan | None, seed: int, limits: Limits, watch: Watch
) -> tuple[PlacementPlan, int]:
    """The best plan found, and the number of iterations done."""
    board, budget = landscape.board, watch.budget
    by_clock = budget.limited and limits.iterations is None
    target = max(landscape.floor, limits.target or 0.0) * (1 + 1e-10)
    best = _Incumbent(board, watch)
    if start is not None:
        best.offer(Steps(*steps_of(board, start)))
    if best.cost > target:
        share = budget.part(budget.remaining / 3) if by_clock else budget
        best.offer(*watch.run([partial(landscape.first_steps, share)]))

    iterations, stall = _with_defaults(limits, landscape, by_clock)
    chains = watch.threads if by_clock else _REPEATABLE_CHAINS
    most_useful = landscape.heat.most_useful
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
        may_melt = length >= landscape.heat.least_to_melt
        hot = [may_melt and (chain + repeats) % 2 == 0 for chain in range(chains)]
        until = allowed if affordable < length + 1 else length
        began = budget.elapsed
        outcome = Cooling(landscape, watch, best.steps, (seed, done), until, by_clock, target).run(
            hot
        )
        done += outcome.iterations
        if best.offer(outcome.steps):
            improved_at = done
        seconds_each = (budget.elapsed - began) / max(outcome.iterations, 1)
        wanted, longest = min(wanted * _GROWTH, most_useful), max(longest, length)
    return board.plan(*best.steps), done


def _with_defaults(limits: Limits, landscape: Landscape, by_clock: bool) -> tuple[float, float]:
    """The most iterations, in all and without a better plan."""
    if limits.iterations is not None:
        return limits.iterations, limits.stall or math.inf
    if limits.stall is not None:
        return math.inf, limits.stall
    if by_clock:
        return math.inf, max(1000, 40 * landscape.heat.most_useful)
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
