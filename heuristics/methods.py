"""The two ways in: the book's GAs, and the search."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass

from pcbplan.budget import Budget
from pcbplan.errors import Unsupported
from pcbplan.heuristics.compilation import prepare
from pcbplan.heuristics.parameters import GAParameters, require_whole
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import Placement, PlacementPlan, Plan, Problem, evaluate, file_order_plan
from pcbplan.problems.evaluator import with_picks

_BOOK_PARAMETERS = GAParameters()


@dataclass(frozen=True)
class Found:
    """`history` holds (seconds on the budget's clock, best cost) at improvements."""

    plan: Plan | None
    objective: float | None
    iterations: int
    history: tuple[tuple[float, float], ...]


def genetic(
    problem: Problem,
    parameters: GAParameters = _BOOK_PARAMETERS,
    *,
    seed: int = 0,
    budget: Budget | None = None,
    stall: int | None = None,
    on_progress: Callable[[float], None] | None = None,
    on_plan: Callable[[Plan], None] | None = None,
) -> Found:
    """Run the book's GA for this kind of problem.

    It ends with its iterations, with the budget, or after `stall` iterations without a better
    plan. `on_progress` gets each better cost, and `on_plan` a better plan about once a second,
    both in the caller's thread. Only a matrix problem can end without a plan.
    """
    require_whole("seed", seed, least=0)
    require_whole("stall", stall, least=1)
    budget = budget or Budget()
    with Watch(budget, on_progress=on_progress, on_plan=on_plan) as watch:
        if not prepare(problem, "ga", budget, lambda _: None):
            plain = file_order_plan(problem) if isinstance(problem, Placement) else None
            return _found(problem, plain, 0, watch)
        from pcbplan.heuristics.evolution import evolve

        [(plan, done)] = watch.run([lambda: evolve(problem, parameters, seed, stall, watch)])
        return _found(problem, plan, done, watch)


def search(
    problem: Placement,
    *,
    seed: int = 0,
    budget: Budget | None = None,
    iterations: int | None = None,
    stall: int | None = None,
    threads: int | None = None,
    start: PlacementPlan | None = None,
    target: float | None = None,
    on_progress: Callable[[float], None] | None = None,
    on_plan: Callable[[Plan], None] | None = None,
) -> Found:
    """Search for the best placement plan, which is never worse than `start`.

    It ends with the budget, after `iterations`, after `stall` iterations without a better plan,
    or at a cost of `target` or less. Given only a time limit, it fits its schedule to that time.
    Given no limit, it stops when it stalls. `threads` defaults to every core.
    """
    if not isinstance(problem, Placement):
        raise Unsupported(f"the search plans placement only; use ga or exact for {problem.kind}")
    require_whole("seed", seed, least=0)
    require_whole("iterations", iterations, least=0)
    require_whole("stall", stall, least=1)
    require_whole("threads", threads, least=1)
    budget = budget or Budget()
    with Watch(budget, min(threads or _cores(), _cores()), on_progress, on_plan) as watch:
        if budget.expired or not prepare(problem, "search", budget, lambda _: None):
            plain = file_order_plan(problem) if start is None else with_picks(problem, start)
            return _found(problem, plain, 0, watch)
        from pcbplan.heuristics.annealing import Limits, anneal

        plan, done = anneal(problem, start, seed, Limits(iterations, stall, target), watch)
        return _found(problem, plan, done, watch)


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def _found(problem: Problem, plan: Plan | None, iterations: int, watch: Watch) -> Found:
    if plan is None:
        return Found(None, None, iterations, ())
    objective = evaluate(problem, plan)
    return Found(plan, objective, iterations, watch.history(objective))
