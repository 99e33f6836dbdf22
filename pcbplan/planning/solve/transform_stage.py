"""Choose a model's solver, and transform the model as far as that needs."""

from __future__ import annotations

from typing import NamedTuple

from pyomo.environ import ConcreteModel, TransformationFactory

from pcbplan.linearize import is_linear, summarize
from pcbplan.planning.solve.job import AnyJob
from pcbplan.planning.solve.request import needs_linear_model
from pcbplan.solvers import available


class Prepared(NamedTuple):
    solver: str
    strategy: str | None = None


def prepare_for_solver(job: AnyJob, model: ConcreteModel, name: str) -> Prepared:
    """Transform `model` as far as the solver needs, and say which solver that is."""
    solver, strategy = job.request.solver, job.request.linearize

    def linearize(model: ConcreteModel, **options: object) -> None:
        TransformationFactory("pcbplan.linearize").apply_to(model, warn=False, **options)
        summary = summarize(model)
        for notice in (*summary.choices, *summary.warnings):
            job.notice(notice)

    linear = is_linear(model)
    if not linear and strategy is None:
        linearize(model, products=False)  # no solver takes a maximum as it stands
        linear = is_linear(model)
    if linear:
        if strategy is not None:
            job.notice(f"{name} is linear already, so --linearize {strategy} changes nothing.")
        return Prepared(solver or "highs")
    if strategy is None and needs_linear_model(solver):
        strategy = "standard"
        job.notice(
            f"{name} is nonlinear, so it is linearized for {solver} with the standard rule. "
            "--linearize auto is often much faster."
        )
    if strategy is not None:
        linearize(model, strategy=strategy)
        return Prepared(solver or "highs", strategy)
    if solver is None and not available("couenne"):
        job.notice("Couenne is not installed, so SCIP solves this nonlinear model.")
        return Prepared("scip")
    return Prepared(solver or "couenne")
