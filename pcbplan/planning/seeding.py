"""Write a warm start into a model, if the model allows it."""

from __future__ import annotations

from pyomo.environ import ConcreteModel, Constraint, Var, value

from pcbplan.formulations import read_plan, write_plan
from pcbplan.planning.heuristic import note_acceptance
from pcbplan.planning.job import Job
from pcbplan.problems import Plan

_FEASIBILITY_TOLERANCE = 1e-6


def seeded(job: Job, model: ConcreteModel, start: Plan) -> Plan | None:
    """`start`, or None if it breaks a user's model: it must then not become the answer either."""
    if job.facts.get("scope") != "custom model":
        write_plan(model, start)
        return start
    fixed = [(v, v.value) for v in model.component_data_objects(Var) if v.fixed]
    write_plan(model, start)
    moved = [variable.name for variable, level in fixed if variable.value != level]
    for variable, level in fixed:
        variable.set_value(level, skip_validation=True)
    fault = f"it changes the fixed {moved[0]}" if moved else _first_violation(model)
    if fault is None:
        job.offer(read_plan(model))
        return start
    job.notice(f"The warm start is not used: {fault}.")
    note_acceptance(job, False)
    return None


def _first_violation(model: ConcreteModel) -> str | None:
    for variable in model.component_data_objects(Var):
        if variable.value is not None and _outside(variable.value, *variable.bounds):
            return f"it breaks the bounds of {variable.name}"
    for row in model.component_data_objects(Constraint, active=True):
        level = value(row.body, exception=False)
        if level is None:
            return f"it gives no value to a variable in {row.name}"
        if _outside(level, row.lb, row.ub):
            return f"it breaks {row.name}"
    return None


def _outside(level: float, lower: float | None, upper: float | None) -> bool:
    slack = _FEASIBILITY_TOLERANCE * max(1.0, abs(level))
    return (lower is not None and level < lower - slack) or (
        upper is not None and level > upper + slack
    )
