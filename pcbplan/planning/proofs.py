"""`--method exact`: choose the formulation, and the way to solve it."""

from __future__ import annotations

from dataclasses import replace

from pyomo.environ import ConcreteModel

from pcbplan.errors import InputError
from pcbplan.formulations import Formulation, cs_circuit, get
from pcbplan.formulations.limits import check_fit
from pcbplan.formulations.models import origin_of
from pcbplan.formulations.registry import BUILT_IN
from pcbplan.planning.bounding import add_fast_bound
from pcbplan.planning.circuit_proof import check_circuit_size, check_cpsat, prove_with_cpsat
from pcbplan.planning.exact import check_exact, solve_custom, solve_formulation
from pcbplan.planning.flow_proof import prove_with_cuts
from pcbplan.planning.job import Job
from pcbplan.planning.request import STRONGEST
from pcbplan.planning.starts import warm_start
from pcbplan.problems import Placement
from pcbplan.problems.evaluator import kind_of


def solve_exactly(job: Job, model: ConcreteModel | None) -> None:
    formulation = _chosen(job, model)
    is_custom = model is not None or formulation not in BUILT_IN
    check_cpsat(job, formulation.name if model is None else "a model of your own")
    if job.request.solver == "cpsat" and isinstance(job.problem, Placement):
        check_fit(formulation, job.problem, None)
        check_circuit_size(job.problem)
    else:
        check_exact(job, formulation)
    if is_custom or formulation.given:
        job.facts["scope"] = "custom model" if is_custom else f"given {formulation.given}"

    start = warm_start(job, formulation.given, trusted=not is_custom)
    if job.request.solver == "cpsat":
        prove_with_cpsat(job)
    elif model is None and formulation.name == "pap-flow" and job.request.solver in (None, "highs"):
        prices = add_fast_bound(job)
        assert prices is not None
        prove_with_cuts(job, prices, job.budget)
    elif is_custom:
        solve_custom(job, formulation, start, model)
    else:
        solve_formulation(job, formulation, start)
    # The formulation's own bound is what a comparison is about, so it is never improved on.
    if job.plan is not None and job.bound is None:
        add_fast_bound(job)


def _chosen(job: Job, model: ConcreteModel | None) -> Formulation:
    name = job.request.formulation
    if model is None:
        if job.request.solver == "cpsat" and name == cs_circuit.NAME:
            name = None
        return get(name or STRONGEST[kind_of(job.problem)])
    origin = origin_of(model)
    if origin.problem != job.problem:
        raise InputError("the model was built for another problem")
    if name is not None and name.lower() != origin.formulation.name.lower():
        raise InputError(f"the model is {origin.formulation.name}, not {name}")
    job.request = replace(job.request, given=origin.given)
    return origin.formulation
