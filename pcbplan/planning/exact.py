"""Plan, model, transformation, solver, and back to a plan that the evaluator has costed."""

from __future__ import annotations

from pyomo.environ import ConcreteModel, TransformationFactory, Var

from pcbplan.budget import OutOfTime
from pcbplan.formulations import Formulation, build, read_plan, write_plan
from pcbplan.formulations.limits import check_fit, check_size
from pcbplan.garbage import collector_paused
from pcbplan.linearize import is_linear
from pcbplan.planning.job import Job
from pcbplan.planning.outcomes import solver_settings, take_outcome
from pcbplan.planning.seeding import seeded
from pcbplan.problems import Plan
from pcbplan.solvers import available, solve_model


def check_exact(job: Job, formulation: Formulation) -> None:
    """Refuse at once what would fail after the warm start."""
    request = job.request
    check_fit(formulation, job.problem, request.given_placement)
    linearized = request.linearize is not None or request.solver == "highs"
    check_size(formulation, job.problem, linearized=linearized)


def solve_formulation(
    job: Job, formulation: Formulation, start: Plan | None, model: ConcreteModel | None = None
) -> None:
    """Solve `formulation`, or the caller's own `model` of it, which is left holding the answer."""
    job.facts["formulation"] = formulation.name
    try:
        with job.stage("build"), collector_paused(), job.budget.enforced():
            given = job.request.given_placement
            working = build(formulation, job.problem, given) if model is None else model.clone()
            originals = list(working.component_data_objects(Var))
            if start is not None:
                start = seeded(job, working, start)
        with job.stage("transform"), collector_paused(), job.budget.enforced():
            solver = prepare_for_solver(job, working, formulation.name)
    except OutOfTime:
        if not job.budget.stop.is_set():
            job.notice(f"The time limit ran out before {formulation.name} reached a solver.")
        return

    with job.stage("solve"):
        outcome = solve_model(
            working,
            solver,
            solver_settings(job),
            job.budget,
            warm_start=start is not None,
            on_progress=lambda progress: job.show(progress.objective, progress.bound),
        )
    take_outcome(job, outcome, formulation.name, lambda: read_plan(working))
    if model is not None and job.plan is not None:
        for theirs, ours in zip(model.component_data_objects(Var), originals, strict=True):
            theirs.set_value(ours.value, skip_validation=True)
        if outcome.objective is None or outcome.objective > job.ceiling * (1 + 1e-6):
            write_plan(model, job.plan)


def prepare_for_solver(job: Job, model: ConcreteModel, name: str) -> str:
    """Transform `model` as far as the solver needs, and say which solver that is."""
    solver, strategy = job.request.solver, job.request.linearize
    linearize = TransformationFactory("pcbplan.linearize").apply_to
    linear = is_linear(model)
    if not linear and strategy is None:
        linearize(model, products=False)  # no solver takes a maximum as it stands
        linear = is_linear(model)
    if linear:
        if strategy is not None:
            job.notice(f"{name} is linear already, so --linearize {strategy} changes nothing.")
        return solver or "highs"
    if strategy is None and solver == "highs":
        strategy = "standard"
        job.notice(
            f"{name} is nonlinear, so it is linearized for HiGHS with the standard rule. "
            "--linearize rlt or compact is often much faster."
        )
    if strategy is not None:
        linearize(model, strategy=strategy)
        job.facts["linearize"] = strategy
        return solver or "highs"
    if solver is None and not available("couenne"):
        job.notice("Couenne is not installed, so SCIP solves this nonlinear model.")
        return "scip"
    return solver or "couenne"
