"""The book's iterative approach: solve for one half with the other given, and take turns."""

from __future__ import annotations

from dataclasses import replace
from itertools import cycle

from pcbplan.formulations import get
from pcbplan.planning.exact import check_exact, solve_formulation
from pcbplan.planning.job import Job
from pcbplan.planning.result import OPTIMALITY_TOLERANCE, Step
from pcbplan.problems import Placement, file_order_plan

_TURNS = {"pick-and-place": ("M3-1", "M3-2"), "chip-shooter": ("M4-2", "M4-1")}


def iterate(job: Job) -> None:
    """Stop at the first step, after the opening one, that gains nothing."""
    problem = job.problem
    assert isinstance(problem, Placement)
    turns = [get(name) for name in _TURNS[problem.machine.kind]]
    job.offer(job.request.given or file_order_plan(problem))
    for formulation in turns:
        check_exact(_step(job), formulation)
    if job.request.given is None:
        job.notice("No --given plan: starting from the file's order, feeders by first use.")

    steps: list[Step] = []
    for formulation in cycle(turns):
        if job.budget.expired:
            break
        before, step = job.ceiling, _step(job)
        assert job.plan is not None
        step.offer(job.plan)
        with job.stage(formulation.name):
            solve_formulation(step, formulation, job.plan)
        assert step.plan is not None
        job.offer(step.plan)
        job.options_were_seen |= step.options_were_seen
        steps.append(Step(formulation=formulation.name, objective=step.ceiling))
        kept = ("solver", "linearize", "versions")
        job.facts |= {key: step.facts[key] for key in kept if key in step.facts}
        if len(steps) > 1 and job.ceiling >= before * (1 - OPTIMALITY_TOLERANCE):
            break
    job.facts["steps"] = tuple(steps)


def _step(job: Job) -> Job:
    """A job of its own, since its bound holds for the given half alone."""
    request = replace(job.request, given=job.plan)
    # A step that cannot be proven must leave time for the other half.
    seconds = max(job.budget.remaining / 2, 1.0)
    return Job(job.problem, request, job.budget.part(seconds), job.notice, parent=job)
