"""A model as a solver would get it, for saving to a file."""

from __future__ import annotations

from collections.abc import Callable

from pyomo.environ import ConcreteModel

from pcbplan.budget import Budget
from pcbplan.formulations import build, get, write_plan
from pcbplan.planning.solve.job import Job
from pcbplan.planning.solve.model_stage import check_exact
from pcbplan.planning.solve.request import Request
from pcbplan.planning.solve.transform_stage import prepare_for_solver
from pcbplan.planning.solve.warm_start import start_for_model
from pcbplan.problems import Problem


def model_for_export(
    problem: Problem, request: Request, notify: Callable[[str], None]
) -> tuple[ConcreteModel, bool]:
    """The model, and whether its variables hold a warm start."""
    assert request.formulation is not None
    request.check(problem)
    job, formulation = Job(problem, request, Budget(), notify), get(request.formulation)
    check_exact(job, formulation)
    start = None
    if formulation.is_relaxation_of(problem):
        job.note_relaxation(formulation.name)
    else:
        start = start_for_model(job, formulation.given, trusted=False)
    model = build(formulation, problem, request.given)
    if start is not None:
        write_plan(model, start)
    prepare_for_solver(job, model, formulation.name)
    return model, start is not None
