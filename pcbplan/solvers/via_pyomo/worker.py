"""The one adapter: rebuild the model, let Pyomo drive the solver, and pass on what holds."""

import os
import re
import sys
import tempfile
from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pcbplan.errors import PcbplanError, SolverUnavailable
from pcbplan.solvers.arrays.program import Program
from pcbplan.solvers.arrays.to_pyomo import as_minimization
from pcbplan.solvers.process.child import Link
from pcbplan.solvers.process.messages import (
    Bound,
    Candidate,
    Cutoff,
    Job,
    Point,
    StartJudged,
    Trouble,
    bad_option,
)

from .dialect import Dialect, Reader
from .driving import Driver, NoAnswer
from .options import not_passed, options_for, spelled

_CLAIMS_A_POINT = ("optimal", "locallyOptimal", "globallyOptimal", "feasible")


def work(job: Job, link: Link) -> None:
    dialect, program = job.solver, job.program
    assert isinstance(dialect, Dialect)
    driver = Driver(dialect, link)
    # Pyomo and the solvers leave files in both places.
    os.environ["TMPDIR"] = tempfile.tempdir = str(link.folder())
    os.chdir(link.folder())
    integer = bool(program.integer[program.used].any())
    reader = dialect.reader(integer)
    warm = job.start is not None and (integer or dialect.start == "values")
    if warm and not driver.takes_start:
        warm = False
        link.send(Trouble("takes no warm start"))
    for remark in _remarks(dialect, job):
        link.send(Trouble(remark))
    link.send(Cutoff(dialect.hazards.cutoff(job.settings.options)))

    def forward(events: Iterable[object]) -> None:
        for event in events:
            link.send(event.times(program.sign) if isinstance(event, Bound) else event)

    def hear(line: str) -> None:
        print(line, file=sys.__stderr__, flush=True)
        forward(reader.read(line))
        for pattern, taken in ((dialect.start_taken, True), (dialect.start_refused, False)):
            if warm and pattern and re.search(pattern, line):
                link.send(StartJudged(taken))

    model = as_minimization(program, job.start if warm else None)
    try:
        results = driver.solve(model, options_for(dialect, job.settings), warm, hear)
    except PcbplanError:
        raise
    except Exception as error:  # each plugin fails in its own way
        _check_licence(dialect, str(error))
        if not link.budget.expired:
            _check_options(dialect, driver, job)
        if failure := _described(error):
            link.send(Trouble(failure))
        return
    ending = str(results.solver.termination_condition)
    if ending == "licensingProblems":
        _check_licence(dialect, "its licence is missing, or does not cover the model")
    point = _point_in(model, program)
    if point is not None:
        link.send(Point(point) if ending in _CLAIMS_A_POINT else Candidate(point))
    if dialect.reader is Reader and ending not in _CLAIMS_A_POINT and not link.budget.expired:
        link.send(Trouble(f"ended with Pyomo's status {ending!r}"))
    forward(reader.conclude(results, link.budget.expired))


def _remarks(dialect: Dialect, job: Job) -> Iterable[str]:
    if dialect.reader is Reader:
        yield "gives no bound that pcbplan can trust, so it proves nothing"
    if lost := not_passed(dialect, job.settings):
        yield f"did not get the {' or the '.join(lost)}, for which pcbplan knows no option"
    if job.settings.options and not dialect.checks_options:
        names = ", ".join(job.settings.options)
        yield f"got options that pcbplan cannot check ({names}): see its log"


def _point_in(model: Any, program: Program) -> Any:
    values = np.array([variable.value for variable in model.x.values()], dtype=float)
    missing = np.isnan(values)
    return None if missing.all() else np.where(missing, program.resting_point, values)


def _described(error: Exception) -> str:
    text = " ".join(str(error).split()).rstrip(".;")
    return text if isinstance(error, NoAnswer) else f"failed ({type(error).__name__}: {text})"


def _check_licence(dialect: Dialect, error: str) -> None:
    instead = "or use highs or scip, which need none"
    if dialect.too_large and re.search(dialect.too_large, error):
        raise SolverUnavailable(
            f"The model is too large for {dialect.name}'s size-limited licence. "
            f"Install a full licence, {instead}."
        )
    if re.search("licen[cs]", error, re.IGNORECASE):
        said = " ".join(error.split()).rstrip(".")
        raise SolverUnavailable(
            f"{dialect.name} needs a valid licence ({said}). Get one, {instead}."
        )


def _check_options(dialect: Dialect, driver: Driver, job: Job) -> None:
    """Solvers seldom say which option they failed on. A tiny model with each in turn does."""

    def failure_with(options: dict[str, object]) -> str | None:
        model = pyo.ConcreteModel()
        model.x = pyo.Var([0, 1], bounds=(0, 1))
        model.row = pyo.Constraint(expr=model.x[0] + model.x[1] >= 1)
        model.cost = pyo.Objective(expr=model.x[0] + 2 * model.x[1])
        try:
            driver.solve(model, spelled(dialect, options), False, lambda _: None)
        except Exception as error:
            return _described(error)
        return None

    if job.settings.options and failure_with({}) is None:
        for key, value in job.settings.options.items():
            if failure := failure_with({key: value}):
                raise bad_option(dialect.name, key, value, f"it {failure}")
