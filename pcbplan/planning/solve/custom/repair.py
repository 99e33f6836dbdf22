"""Turn a start that a user's model forbids into the nearest plan that it allows."""

from __future__ import annotations

from typing import Any, NamedTuple

from pyomo.common.modeling import unique_component_name
from pyomo.environ import (
    Block,
    ConcreteModel,
    ConstraintList,
    NonNegativeReals,
    Objective,
    Var,
    maximize,
)

from pcbplan.linearize import origin_of
from pcbplan.planning.solve.job import AnyJob
from pcbplan.solvers import Settings, solve_model

_SHARE, _MOST_SECONDS = 0.15, 20.0  # for each of the two solves
_CLOSE_ENOUGH = 0.02


class Repair(NamedTuple):
    kept: int
    choices: int


def repair(job: AnyJob, model: ConcreteModel, solver: str) -> Repair | None:
    """Keep as many of the start's choices as the rows allow, and optimize the rest.

    The model's variables hold the start, and afterwards the repaired plan if there is one.
    """
    choices = _choices(model)
    objectives = list(model.component_data_objects(Objective, active=True))

    def solved(warm: bool) -> bool:
        budget = job.budget.part(min(_MOST_SECONDS, _SHARE * job.budget.remaining))
        settings = Settings(gap=_CLOSE_ENOUGH, threads=job.request.threads, seed=job.request.seed)
        return solve_model(model, solver, settings, budget, warm_start=warm).objective is not None

    name, near = unique_component_name(model, "near_the_start"), Block(concrete=True)
    model.add_component(name, near)
    try:
        near.kept = Var(range(len(choices)), domain=NonNegativeReals)
        near.rows = ConstraintList()
        for kept, (variable, amount) in zip(near.kept.values(), choices, strict=True):
            kept.setub(amount)
            near.rows.add(kept <= variable)
        near.likeness = Objective(expr=sum(near.kept.values()), sense=maximize)
        for objective in objectives:
            objective.deactivate()
        is_found = solved(warm=False)
        near.likeness.deactivate()
        for objective in objectives:
            objective.activate()
        if not is_found:
            return None
        for kept, (variable, amount) in zip(near.kept.values(), choices, strict=True):
            kept.fix(min(variable.value, amount))
        solved(warm=True)
    finally:
        model.del_component(name)
    return Repair(sum(variable.value >= amount for variable, amount in choices), len(choices))


def _choices(model: ConcreteModel) -> list[tuple[Any, float]]:
    """The binaries at 1, or in a model without any, the whole quantities above 0."""
    taken = [
        variable
        for variable in model.component_data_objects(Var, active=True)
        if variable.is_integer() and (variable.value or 0) > 0 and not variable.fixed
        if origin_of(model, variable) is None
    ]
    return [(v, v.value) for v in [v for v in taken if v.is_binary()] or taken]
