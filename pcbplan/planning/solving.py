"""`pcbplan.solve`."""

from __future__ import annotations

import logging
import sys
import threading
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from pcbplan.budget import Budget
from pcbplan.errors import InputError
from pcbplan.heuristics import GAParameters
from pcbplan.planning.interim import plans_handed_over
from pcbplan.planning.job import Job, Progress
from pcbplan.planning.methods import run_method
from pcbplan.planning.request import Request
from pcbplan.planning.result import Result
from pcbplan.problems import Plan, Problem

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

AUTO_SECONDS = 30.0


def solve(
    problem: Problem,
    *,
    method: str | None = None,
    formulation: str | None = None,
    model: ConcreteModel | None = None,
    solver: str | None = None,
    linearize: str | None = None,
    warm_start: str | Plan | Result | None = "auto",
    given: Plan | Result | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    seed: int = 0,
    threads: int | None = None,
    ga: GAParameters | None = None,
    stall: int | None = None,
    options: Mapping[str, object] | None = None,
    verbose: bool = False,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    notify: Callable[[str], None] | None = None,
    on_plan: Callable[[Result], None] | None = None,
) -> Result:
    """Plan `problem`. The arguments are those of `pcbplan solve`; docs/python.md lists them.

    `model` is one from `pcbplan.formulations.build`, with any changes of your own. Ctrl-C, or
    setting `stop` from another thread, returns the best plan so far. While the run goes on,
    `on_plan` gets each better plan, at most once a second. It is called from a thread of its own,
    never twice at once, and never after `solve` has returned.
    """
    if not isinstance(problem, Problem):
        found = type(problem).__name__
        raise InputError(f"solve takes a problem, not a {found}; pcbplan.read(path) gives one")
    if method in (None, "auto") and (formulation is not None or model is not None):
        method = "exact"
    if model is not None and method != "exact":
        raise InputError(f"a model is solved by the method exact, not {method}")
    request = Request(
        method=method or "auto",
        formulation=formulation,
        solver=solver,
        linearize=linearize,
        warm_start=_plan_in(warm_start) if isinstance(warm_start, Result) else warm_start or "none",
        given=_plan_in(given) if isinstance(given, Result) else given,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        threads=threads,
        ga=ga or GAParameters(),
        stall=stall,
        options=options or {},
        log=_print_log if verbose else None,
    )
    request.check(problem)
    budget = Budget(time_limit or (AUTO_SECONDS if request.method == "auto" else None), stop)
    job = Job(problem, request, budget, notify or logging.getLogger("pcbplan").warning, on_progress)
    with budget.stopped_by_ctrl_c():
        if solver is not None:
            from pcbplan.solvers import require

            require(solver)
        with plans_handed_over(job, on_plan):
            run_method(job, model)
        if request.options and not job.options_were_seen:
            given_options = ", ".join(f"{key}={value}" for key, value in request.options.items())
            job.notice(f"No solver ran, so none has checked or followed {given_options}.")
        return job.result()


def _plan_in(result: Result) -> Plan:
    if result.plan is None:
        raise InputError(f"this result holds no plan (status {result.status})")
    return result.plan


def _print_log(line: str) -> None:
    print(line.rstrip("\n"), file=sys.stderr)
