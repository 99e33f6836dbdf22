"""The book's iterative approach: solve for one half with the other given, and take turns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import cast

from pcbplan.formulations import get
from pcbplan.planning.result import OPTIMALITY_TOLERANCE, Step
from pcbplan.planning.solve.job import AnyJob, Job
from pcbplan.planning.solve.model_stage import check_exact, solve_formulation
from pcbplan.planning.solve.solver_run import SolverRun
from pcbplan.problems import Plan


def iterate(job: AnyJob, names: Sequence[str]) -> SolverRun:
    """Stop at the first step, after the opening one, that gains nothing."""
    turns, run = [get(name) for name in names], SolverRun(None)
    job.offer(job.request.given or cast(Plan, job.problem.baseline()))
    for formulation in turns:
        check_exact(_step(job), formulation)
    if job.request.given is None:
        job.notice("No --given plan: starting from the file's order, feeders by first use.")

    for formulation in cycle(turns):
        if job.budget.expired:
            break
        before, step = job.ceiling, _step(job)
        assert job.plan is not None
        step.offer(job.plan)
        with job.stage(formulation.name):
            done = solve_formulation(step, formulation, job.plan)
        assert step.plan is not None
        job.offer(step.plan)
        job.steps += (Step(formulation=formulation.name, objective=step.ceiling),)
        if done.solver is not None:
            seen, strategy = run.saw_options or done.saw_options, done.linearize or run.linearize
            run = SolverRun(None, strategy, done.solver, done.version, saw_options=seen)
        if len(job.steps) > 1 and job.ceiling >= before * (1 - OPTIMALITY_TOLERANCE):
            break
    return run


def _step(job: AnyJob) -> AnyJob:
    """A job of its own, since its bound holds for the given half alone."""
    request = replace(job.request, given=job.plan)
    # A step that cannot be proven must leave time for the other half.
    seconds = max(job.budget.remaining / 2, 1.0)
    return Job(job.problem, request, job.budget.part(seconds), job.notice, parent=job)
