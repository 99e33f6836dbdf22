"""The search: ever longer coolings, from a fresh melt or from the best order so far."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.draws import new_dice
from pcbplan.heuristics.parameters import Limits
from pcbplan.heuristics.search.changeover.costs import shop_of
from pcbplan.heuristics.search.changeover.decoding import plan_of, with_best_keeps
from pcbplan.heuristics.search.changeover.moves import anneal, chain_at
from pcbplan.heuristics.search.changeover.nearest import nearest_plan
from pcbplan.heuristics.watch import Watch
from pcbplan.problems.changeover.essentials import Essentials
from pcbplan.problems.changeover.problem import Changeover, ChangeoverPlan
from pcbplan.problems.placement.board import Floats, Ints

_REPEATABLE_CHAINS = 2  # unless the clock sets the schedule; then there is one per thread
_FIRST_COOLING, _GROWTH = 8, 4  # iterations
_MOVES_PER_BOARD = 250  # in an iteration
_DEFAULT_STALL = 1000
_LEAST_SPREAD = 3.0  # below that, the step of one whole feeder sets the scale
# In units of the spread of `Shop.apart`
_HOT, _WARM, _COLD, _MARGIN = 0.12, 0.085, 0.047, 1.5
_WIDER = 4
_FEW_BOARDS = 50  # among more, a good neighbour is rarer, and the margin shrinks


class Cooled(NamedTuple):
    cost: float
    iterations: int
    order: Ints
    breaks: Ints


def search(
    problem: Changeover, start: ChangeoverPlan | None, seed: int, limits: Limits, watch: Watch
) -> tuple[ChangeoverPlan, int]:
    """The best plan found, and the number of iterations done."""
    plans = [
        problem.baseline(),
        nearest_plan(problem) if start is None else problem.completed(start),
    ]
    known, core = min(plans, key=problem.evaluate), Essentials.of(problem)
    cost = problem.evaluate(known)
    watch.record(cost)
    if not core.names or cost <= (limits.target or 0.0):
        return known, 0
    annealer = Annealer(core, known, seed, limits, watch)
    best = annealer.run()
    plan = with_best_keeps(core, plan_of(core, best.order[1:-1], best.breaks), watch.budget)
    return min(known, plan, key=problem.evaluate), best.iterations


class Annealer:
    def __init__(
        self, core: Essentials, start: ChangeoverPlan, seed: int, limits: Limits, watch: Watch
    ) -> None:
        self.core, self.shop, self.seed = core, shop_of(core), seed
        self.limits, self.watch, n = limits, watch, len(core.names)
        self.by_clock = watch.budget.limited and limits.iterations is None
        floor = core.problem.per_load * int((~core.is_loaded).sum()) + core.problem.per_stop
        self.target = max(floor, limits.target or 0.0) * (1 + 1e-10)
        self.spread = spread_of(self.shop.apart[:n, :n])
        self.margin = self.spread * _MARGIN * min(1.0, math.sqrt(_FEW_BOARDS / n))
        place = {name: k for k, name in enumerate(start.order)}
        order = np.array([n, *np.argsort([place[name] for name in core.names]), n + 1])
        self.best = Cooled(math.inf, 0, order, np.full(n + 2, not core.problem.per_stop, np.int64))

    def run(self) -> Cooled:
        budget, limits, n = self.watch.budget, self.limits, len(self.core.names)
        most_useful = max(_FIRST_COOLING, n**3 // 100)
        patience = max(_DEFAULT_STALL, 100 * most_useful) if self.by_clock else _DEFAULT_STALL
        iterations = math.inf if limits.iterations is None else limits.iterations
        stall = limits.stall or (patience if limits.iterations is None else math.inf)
        chains = self.watch.threads if self.by_clock else _REPEATABLE_CHAINS
        wanted, done, improved_at, coolings, seconds_each = _FIRST_COOLING, 0, 0, 0, 0.0
        while self.best.cost > self.target and not budget.expired:
            left = min(iterations, improved_at + stall) - done
            if left <= 0:
                break
            if self.by_clock and seconds_each:
                left = min(left, budget.remaining / seconds_each)
            # Rather one long last cooling than this one and a remnant.
            length, began = max(1, int(left if left < 2 * wanted else wanted)), budget.elapsed
            tasks = [partial(self._cool, length, (done, k), coolings + k) for k in range(chains)]
            outcome = min(self.watch.run(tasks), key=lambda cooled: cooled.cost)
            done, coolings = done + outcome.iterations, coolings + 1
            if outcome.cost < self.best.cost:
                improved_at = done
            if outcome.cost <= self.best.cost:
                self.best = outcome
            seconds_each = (budget.elapsed - began) / max(outcome.iterations, 1)
            wanted = min(wanted * _GROWTH, most_useful)
        return self.best._replace(iterations=done)

    def _cool(self, length: int, number: tuple[int, int], turn: int) -> Cooled:
        shop, watch, budget = self.shop, self.watch, self.watch.budget
        chain = chain_at(shop, self.best.order[1:-1], self.best.breaks)
        dice, top = new_dice(self.seed, *number), _HOT if turn % 3 < 2 else _WARM
        # On a roomy machine, the best order may well put unlike boards side by side.
        is_open_minded = turn % 2 and len(self.core.names) <= _FEW_BOARDS
        margin = self.margin * (_WIDER if is_open_minded else 1)
        moves, seconds = _MOVES_PER_BOARD * len(self.core.names), budget.remaining
        done, cost, progress = 0, math.inf, 0.0
        while progress < 1 and cost > self.target and seconds and not budget.expired:
            done += 1
            progress = done / length
            if self.by_clock:
                progress = max(progress, 1.02 * (1 - budget.remaining / seconds))
            heat = self.spread * top * (_COLD / top) ** progress
            cost = anneal(shop, chain, heat, margin, moves, dice, watch.halt)
            watch.record(cost)
            watch.show(cost, lambda: plan_of(self.core, chain.best_order[1:-1], chain.best_breaks))
        return Cooled(cost, done, chain.best_order, chain.best_breaks)


def spread_of(apart: Floats) -> float:
    """How much it matters which board stands beside a given one, in feeders."""
    if len(apart) < 3:
        return _LEAST_SPREAD
    others = apart[~np.eye(len(apart), dtype=bool)].reshape(len(apart), -1)
    return max(_LEAST_SPREAD, 1.5 * float(others.std(axis=1).mean()))
