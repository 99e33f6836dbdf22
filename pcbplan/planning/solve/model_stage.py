"""Plan, model, transformation, solver, and back to a plan that the evaluator has costed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from pyomo.environ import ConcreteModel, Var

from pcbplan.budget import OutOfTime
from pcbplan.errors import InputError, Unsupported
from pcbplan.formulations import Formulation, build, read_plan, write_plan
from pcbplan.formulations.limits import check_fit, check_size
from pcbplan.formulations.models import break_symmetry, origin_of
from pcbplan.formulations.registry import BUILT_IN
from pcbplan.garbage import collector_paused
from pcbplan.linearize.application import follow_edits
from pcbplan.planning.solve.custom.model import CustomModel
from pcbplan.planning.solve.job import AnyJob
from pcbplan.planning.solve.request import needs_linear_model
from pcbplan.planning.solve.solver_outcome import solver_settings, take_outcome
from pcbplan.planning.solve.solver_run import SolverRun
from pcbplan.planning.solve.transform_stage import prepare_for_solver
from pcbplan.problems import Plan
from pcbplan.solvers import Outcome, solve_model
from pcbplan.solvers.arrays.compilation import same_program


def check_exact(job: AnyJob, formulation: Formulation) -> None:
    """Refuse at once what would fail after the warm start."""
    request = job.request
    check_fit(formulation, job.problem, request.given)
    linearized = request.linearize is not None or needs_linear_model(request.solver)
    check_size(formulation, job.problem, linearized=linearized)


def solve_formulation(job: AnyJob, formulation: Formulation, start: Plan | None) -> SolverRun:
    """Solve a built-in formulation, whose objective is the cost of the plan."""
    if is_relaxed := formulation.is_relaxation_of(job.problem):
        job.note_relaxation(formulation.name)
        start = None
    with _unless_out_of_time(job, formulation.name):
        with building(job):
            model = build(formulation, job.problem, job.request.given)
            start = break_symmetry(model, start)
            if start is not None:
                write_plan(model, start)
        with building(job, "transform"):
            solver, strategy = prepare_for_solver(job, model, formulation.name)

        def decode() -> Plan:
            return job.problem.trimmed(read_plan(model))

        outcome = _solve(
            job, model, solver, start is not None, lambda: job.glimpse(decode()), not is_relaxed
        )
        if is_relaxed:
            outcome = replace(outcome, objective=None, history=())
        take_outcome(job, outcome, formulation.name, decode)
        return SolverRun(formulation.name, strategy).with_outcome(outcome)
    return SolverRun(formulation.name)


def solve_custom(
    job: AnyJob, formulation: Formulation, start: Plan | None, theirs: ConcreteModel | None
) -> SolverRun:
    """Solve a registered formulation, or the caller's model, which is left holding the answer."""
    if formulation.is_relaxation_of(job.problem):
        raise Unsupported(
            f"{formulation.name} is only a relaxation of this problem, so it has no plan that "
            "could obey rows of your own; use a formulation that is exact"
        )
    run, custom, outcome = SolverRun(formulation.name), None, None
    with _unless_out_of_time(job, formulation.name):
        with building(job):
            given = job.request.given
            model = build(formulation, job.problem, given) if theirs is None else theirs.clone()
            originals = list(model.component_data_objects(Var))
            follow_edits(model)
            if _is_as_built(model):
                start = break_symmetry(model, start)
            custom = CustomModel(job, model, formulation.name)
            if start is not None:
                custom.seed(start)
        with building(job, "transform"):
            solver, strategy = prepare_for_solver(job, model, formulation.name)
        if custom.start_fault is not None:
            custom.repair_start(solver)
        outcome = _solve(job, model, solver, custom.holds_a_plan, custom.glimpse)
        run = SolverRun(formulation.name, strategy).with_outcome(outcome)
        if custom.start_fault is not None:
            run = replace(run, start_accepted=False)
    if custom is None or (figures := custom.conclude(outcome)) is None:
        return run
    if theirs is not None:
        for variable, copy in zip(theirs.component_data_objects(Var), originals, strict=True):
            variable.set_value(copy.value, skip_validation=True)
    return replace(run, model_objective=figures.objective, model_bound=figures.bound)


def _is_as_built(model: ConcreteModel) -> bool:
    """Whether the model has symmetry to break, and says just what pcbplan's own would."""
    origin = origin_of(model)
    return (
        origin.formulation in BUILT_IN
        and origin.formulation.symmetry is not None
        and same_program(model, build(origin.formulation, origin.problem, origin.given))
    )


def _solve(
    job: AnyJob,
    model: ConcreteModel,
    solver: str,
    is_warm: bool,
    glimpse: Callable[[], None],
    has_plans: bool = True,
) -> Outcome:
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
            on_progress=lambda now: job.show(now.objective if has_plans else None, now.bound),
            on_point=on_point if job.wants_glimpses else None,
        )


@contextmanager
def building(job: AnyJob, stage: str = "build") -> Iterator[None]:
    with job.stage(stage), collector_paused(), job.budget.enforced():
        yield


@contextmanager
def _unless_out_of_time(job: AnyJob, name: str) -> Iterator[None]:
    try:
        yield
    except OutOfTime:
        if not job.budget.stop.is_set():
            job.notice(f"The time limit ran out before {name} reached a solver.")
