"""The two ways in: the book's GAs, and the search."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from pcbplan.budget import Budget
from pcbplan.heuristics.compilation import prepare
from pcbplan.heuristics.parameters import GAParameters, require_whole
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import Placement, PlacementPlan, Plan, Problem, evaluate, file_order_plan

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
) -> Found:
    """Run the book's GA for this kind of problem.

    It ends with its iterations, with the budget, or after `stall` iterations without a better
    plan. `on_progress` gets each better cost, in the caller's thread. Only a matrix problem can
    end without a plan.
    """
    require_whole("seed", seed, least=0)
    require_whole("stall", stall, least=1)
    budget = budget or Budget()
    with Watch(budget, on_progress=on_progress) as watch:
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
) -> Found:
    """For now, the better of `start` and the GA's plan."""
    parameters = GAParameters(iterations=iterations)
    found = genetic(
        problem, parameters, seed=seed, budget=budget, stall=stall or 200, on_progress=on_progress
    )
    if start is not None and evaluate(problem, start) <= (found.objective or 0):
        return Found(start, evaluate(problem, start), found.iterations, ())
    return found


def _found(problem: Problem, plan: Plan | None, iterations: int, watch: Watch) -> Found:
    if plan is None:
        return Found(None, None, iterations, ())
    objective = evaluate(problem, plan)
    return Found(plan, objective, iterations, watch.history(objective))
