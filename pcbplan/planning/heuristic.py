"""Run the GA or the search for a job."""

from __future__ import annotations

import math

from pcbplan.budget import Budget
from pcbplan.heuristics import genetic, prepare, search
from pcbplan.heuristics.sweeps import sweeps
from pcbplan.planning.job import Job
from pcbplan.planning.result import OPTIMALITY_TOLERANCE, WarmStart
from pcbplan.problems import (
    ChipShooter,
    Placement,
    PlacementPlan,
    Plan,
    Problem,
    evaluate,
    file_order_plan,
)
from pcbplan.problems.board import Board

# A warm start takes this share of a time limit, and at most this long.
_START_SHARE = 0.25
_START_SECONDS = 10.0


def run_heuristic(job: Job, method: str, seconds: float = math.inf) -> None:
    """Offer the heuristic's plan, with its progress, to the job."""
    plan = find_plan(job, job.problem, method, seconds, record=True)
    if plan is not None:
        job.offer(plan)


def find_plan(
    job: Job, problem: Problem, method: str, seconds: float, *, record: bool
) -> Plan | None:
    """The plan of "ga" or "search" after `seconds`, not counting the first run's compilation."""
    request = job.request
    # A solver that follows must get its turn, even if compiling would take all the time.
    alone = request.method == method or not job.budget.limited
    with job.stage("compile"):
        waiting = job.budget if alone else job.budget.part(0.6 * job.budget.remaining)
        ready = prepare(problem, "ga" if method == "ga" else "search", waiting, job.notice)
    if not ready:
        if not job.budget.stop.is_set():
            job.notice(f"The {method} was not compiled in time to give the first plan.")
        return _plain_plan(problem, method)

    budget: Budget = job.budget.part(seconds)
    show = job.show if record else None
    glimpse = job.glimpse if record and job.wants_glimpses else None
    with job.stage(method):
        if method == "ga":
            found = genetic(
                problem,
                request.ga,
                seed=request.seed,
                budget=budget,
                stall=request.stall,
                on_progress=show,
                on_plan=glimpse,
            )
        else:
            assert isinstance(problem, Placement)
            slack = max(request.gap, OPTIMALITY_TOLERANCE / 2)
            found = search(
                problem,
                seed=request.seed,
                budget=budget,
                iterations=request.ga.iterations,
                stall=request.stall,
                threads=request.threads,
                start=job.plan if record and isinstance(job.plan, PlacementPlan) else None,
                target=None if job.bound is None else job.bound / (1 - slack),
                on_progress=show,
                on_plan=glimpse,
            )
    if record:
        job.remember((at, cost, None) for at, cost in found.history)
        job.facts["iterations"] = job.facts.get("iterations", 0) + found.iterations
    return found.plan


def _plain_plan(problem: Problem, method: str) -> Plan | None:
    """The best that can be had without compiled code."""
    if not isinstance(problem, Placement):
        return None
    plans = [file_order_plan(problem)]
    if method == "search" and isinstance(problem.machine, ChipShooter):
        board = Board.of(problem)
        plans.append(board.plan(*sweeps(board)))
    return min(plans, key=lambda plan: evaluate(problem, plan))


def start_seconds(job: Job, method: str) -> float:
    """How long a warm start may take. The search would use all it gets, so it gets less."""
    seconds = min(_START_SECONDS, _START_SHARE * job.budget.remaining)
    if method == "search" and isinstance(job.problem, Placement):
        return min(seconds, 0.1 + 0.02 * len(job.problem.components))
    return seconds


def note_start(job: Job, source: str, objective: float | None) -> None:
    job.facts["warm_start"] = WarmStart(source=source, objective=objective)


def note_acceptance(job: Job, accepted: bool | None) -> None:
    if start := job.facts.get("warm_start"):
        job.facts["warm_start"] = start.model_copy(update={"accepted": accepted})
