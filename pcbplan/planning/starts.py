"""The warm start of an exact solve."""

from __future__ import annotations

from pcbplan.planning.heuristic import find_plan, note_start, start_seconds
from pcbplan.planning.job import Job
from pcbplan.problems import Placement, PlacementPlan, Plan, evaluate


def warm_start(job: Job, given_half: str | None, *, trusted: bool) -> Plan | None:
    """A plan that keeps the given half. It is not offered to the job unless the model is `trusted`
    to allow every valid plan."""
    choice, problem, given = job.request.warm_start, job.problem, job.request.given_placement
    if choice == "none":
        return None
    source = "plan" if not isinstance(choice, str) else "ga" if choice == "auto" else choice
    if not isinstance(choice, str):
        evaluate(problem, choice)
        plan: Plan | None = choice
    else:
        if given and given_half == "feeders" and isinstance(problem, Placement):
            problem = _with_feeders(problem, given)
        record = trusted and not given_half
        plan = find_plan(job, problem, source, start_seconds(job, source), record=record)
    if given and isinstance(plan, PlacementPlan):
        sequence, feeders = (plan, given) if given_half == "feeders" else (given, plan)
        mixed = PlacementPlan(sequence=sequence.sequence, feeders=feeders.feeders)
        plan = min(mixed, given, key=lambda candidate: evaluate(job.problem, candidate))
    note_start(job, source, None if plan is None else evaluate(job.problem, plan))
    if plan is not None and trusted:
        job.offer(plan)
    return plan


def _with_feeders(problem: Placement, given: PlacementPlan) -> Placement:
    machine = problem.machine.model_copy(update={"loaded": given.feeders, "feeders_per_type": 1})
    return problem.model_copy(update={"machine": machine})
