"""`--method exact`: choose the formulation, and the way to solve it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from pyomo.environ import ConcreteModel

from pcbplan.errors import InputError
from pcbplan.formulations.formulation import Formulation
from pcbplan.formulations.models import origin_of
from pcbplan.formulations.registry import BUILT_IN, get
from pcbplan.planning.solve.job import AnyJob
from pcbplan.planning.solve.model_stage import check_exact, solve_custom, solve_formulation
from pcbplan.planning.solve.recipe import Recipe
from pcbplan.planning.solve.request import refuse_cpsat
from pcbplan.planning.solve.solver_run import SolverRun
from pcbplan.planning.solve.warm_start import start_for_model


def solve_exactly(job: AnyJob, recipe: Recipe[Any], model: ConcreteModel | None) -> SolverRun:
    request = job.request
    formulation = _chosen(job, recipe, model)
    is_custom = model is not None or formulation not in BUILT_IN
    proof = None if is_custom else recipe.own_proof_for(formulation.name, request.solver)
    if proof is None:
        refuse_cpsat(request, formulation.name if model is None else "a model of your own")
        check_exact(job, formulation)
    else:
        proof.check(job)
    if is_custom:
        job.scope = "custom model"
    elif formulation.given:
        job.scope = "given feeders" if formulation.given == "feeders" else "given sequence"

    start = start_for_model(job, formulation.given, trusted=not is_custom)
    if proof is not None:
        run = proof.prove(job)
    elif is_custom:
        run = solve_custom(job, formulation, start, model)
    else:
        run = solve_formulation(job, formulation, start)
    # The formulation's own bound is what a comparison is about, so it is never improved on.
    if job.plan is not None and job.bound is None:
        recipe.bound(job)
    return run


def _chosen(job: AnyJob, recipe: Recipe[Any], model: ConcreteModel | None) -> Formulation:
    name = job.request.formulation
    if model is None:
        is_own = recipe.own_proof_for(name, job.request.solver) is not None
        return get(name if name and not is_own else recipe.strongest)
    origin = origin_of(model)
    if origin.problem != job.problem:
        raise InputError("the model was built for another problem")
    if name is not None and name.lower() != origin.formulation.name.lower():
        raise InputError(f"the model is {origin.formulation.name}, not {name}")
    job.request = replace(job.request, given=origin.given)
    return origin.formulation
