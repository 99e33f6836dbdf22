"""The plan that a solve begins with."""

from __future__ import annotations

from pcbplan.heuristics.kinds import LOOPS
from pcbplan.planning.result import WarmStart
from pcbplan.planning.solve.heuristic_stage import find_plan, run_heuristic
from pcbplan.planning.solve.job import AnyJob
from pcbplan.problems import Plan

# Before a solver, a heuristic takes this share of a time limit, and at most this long.
_START_SHARE = 0.25
_START_SECONDS = 10.0
_FIRST_PLAN_SHARE = 0.15


def first_plan(job: AnyJob, heuristic: str, seconds: float) -> WarmStart | None:
    """For `auto`: offer the user's start, or else `heuristic`'s, and then the baseline."""
    choice, start = job.request.warm_start, None
    if not isinstance(choice, str):
        start = WarmStart(source="plan", objective=job.offer(choice))
    elif choice != "none":
        source = heuristic if choice == "auto" else choice
        run_heuristic(job, source, min(seconds, _FIRST_PLAN_SHARE * job.budget.remaining))
        start = WarmStart(source=source, objective=job.objective)
    if (baseline := job.problem.baseline()) is not None:
        job.offer(baseline)
    return start


def start_for_model(job: AnyJob, given_half: str | None, *, trusted: bool) -> Plan | None:
    """A plan that keeps the given half. It is not offered to the job unless the model is `trusted`
    to allow every valid plan."""
    choice, problem, given = job.request.warm_start, job.problem, job.request.given
    if choice == "none":
        return None
    plan: Plan | None
    if choice == "auto" and not set(problem.rules) <= set(LOOPS[problem.kind_name].rules):
        source, plan = "baseline", problem.baseline()
    elif isinstance(choice, str):
        source = "ga" if choice == "auto" else choice
        narrowed = problem.narrowed(given, given_half) if given and given_half else problem
        record = trusted and not given_half
        plan = find_plan(job, narrowed, source, _seconds_for(job, source), record=record)
    else:
        source, plan = "plan", choice
        problem.evaluate(plan)
    if given and given_half and plan is not None:
        plan = min(problem.merged(plan, given, given_half), given, key=problem.evaluate)
    job.start = WarmStart(source=source, objective=None if plan is None else problem.evaluate(plan))
    if plan is not None and trusted:
        job.offer(plan)
    return plan


def _seconds_for(job: AnyJob, heuristic: str) -> float:
    """The search would use all it gets, so it gets less."""
    seconds = min(_START_SECONDS, _START_SHARE * job.budget.remaining)
    if heuristic == "search":
        return min(seconds, 0.1 + 0.02 * job.problem.dimensions.items)
    return seconds
