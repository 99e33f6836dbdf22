"""Plan, model, transformation, solver, and back to a plan that the evaluator has costed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pyomo.environ import ConcreteModel, TransformationFactory, Var

from pcbplan.budget import OutOfTime
from pcbplan.errors import InputError
from pcbplan.formulations import Formulation, build, read_plan, write_plan
from pcbplan.formulations.limits import check_fit, check_size
from pcbplan.formulations.models import break_symmetry, origin_of
from pcbplan.formulations.registry import BUILT_IN
from pcbplan.garbage import collector_paused
from pcbplan.linearize import is_linear, summarize
from pcbplan.planning.custom import CustomModel
from pcbplan.planning.job import Job
from pcbplan.planning.outcomes import solver_settings, take_outcome
from pcbplan.problems import Plan
from pcbplan.problems.evaluator import without_idle_feeders
from pcbplan.solvers import Outcome, available, solve_model
from pcbplan.solvers.arrays.compilation import same_program


def check_exact(job: Job, formulation: Formulation) -> None:
    """Refuse at once what would fail after the warm start."""
    request = job.request
    check_fit(formulation, job.problem, request.given_placement)
    linearized = request.linearize is not None or request.solver == "highs"
    check_size(formulation, job.problem, linearized=linearized)


def solve_formulation(job: Job, formulation: Formulation, start: Plan | None) -> None:
    """Solve a built-in formulation, whose objective is the cost of the plan."""
    job.facts["formulation"] = formulation.name
    with _unless_out_of_time(job, formulation.name):
        with _building(job, "build"):
            model = build(formulation, job.problem, job.request.given_placement)
            start = break_symmetry(model, start)
            if start is not None:
                write_plan(model, start)

        def decode() -> Plan:
            return without_idle_feeders(job.problem, read_plan(model))

        outcome = _solve(job, model, start is not None, lambda: job.glimpse(decode()))
        take_outcome(job, outcome, formulation.name, decode)


def solve_custom(
    job: Job, formulation: Formulation, start: Plan | None, theirs: ConcreteModel | None
) -> None:
    """Solve a registered formulation, or the caller's model, which is left holding the answer."""
    job.facts["formulation"] = formulation.name
    custom = outcome = None
    with _unless_out_of_time(job, formulation.name):
        with _building(job, "build"):
            given = job.request.given_placement
            model = build(formulation, job.problem, given) if theirs is None else theirs.clone()
            originals = list(model.component_data_objects(Var))
            if _is_as_built(model):
                start = break_symmetry(model, start)
            custom = CustomModel(job, model)
            is_warm = start is not None and custom.seed(start)
        outcome = _solve(job, model, is_warm, custom.glimpse)
    if custom is not None and custom.conclude(outcome) and theirs is not None:
        for variable, copy in zip(theirs.component_data_objects(Var), originals, strict=True):
            variable.set_value(copy.value, skip_validation=True)


def _is_as_built(model: ConcreteModel) -> bool:
    """Whether the model has symmetry to break, and says just what pcbplan's own would."""
    origin = origin_of(model)
    return (
        origin.formulation in BUILT_IN
        and origin.formulation.symmetry is not None
        and same_program(model, build(origin.formulation, origin.problem, origin.given))
    )


def _solve(job: Job, model: ConcreteModel, is_warm: bool, glimpse: Callable[[], None]) -> Outcome:
    with _building(job, "transform"):
        solver = prepare_for_solver(job, model, job.facts["formulation"])

    def on_point() -> None:
        with suppress(InputError):  # the final point is judged, and reported, by the caller
            glimpse()

    with job.stage("solve"):
        return solve_model(
            model,
            solver,
            solver_settings(job),
            job.budget,
            warm_start=is_warm,
            on_progress=lambda progress: job.show(progress.objective, progress.bound),
            on_point=on_point if job.wants_glimpses else None,
        )


@contextmanager
def _building(job: Job, stage: str) -> Iterator[None]:
    with job.stage(stage), collector_paused(), job.budget.enforced():
        yield


@contextmanager
def _unless_out_of_time(job: Job, name: str) -> Iterator[None]:
    try:
        yield
    except OutOfTime:
        if not job.budget.stop.is_set():
            job.notice(f"The time limit ran out before {name} reached a solver.")


def prepare_for_solver(job: Job, model: ConcreteModel, name: str) -> str:
    """Transform `model` as far as the solver needs, and say which solver that is."""
    solver, strategy = job.request.solver, job.request.linearize

    def linearize(model: ConcreteModel, **options: object) -> None:
        TransformationFactory("pcbplan.linearize").apply_to(model, warn=False, **options)
        for warning in summarize(model).warnings:
            job.notice(warning)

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
