"""From a Pyomo model to a program."""

import math
from dataclasses import fields
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.base.component import ActiveComponent

from pcbplan.errors import InputError, Unsupported
from pcbplan.solvers.judging.values import is_out_of_bounds, is_violated

from .compiled import Compiled
from .expressions import ExpressionReader, Terms
from .formulas import ON_NUMBERS, Formula
from .program import TOLERANCE, Program

_UNDERSTOOD = {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}


def compile_model(model: Any, *, relax: bool = False, any_function: bool = False) -> Compiled:
    """With `any_function`, the program may be one that can be measured but not solved."""
    _check_components(model)
    reader = ExpressionReader(model)
    objective, maximize = _objective(model, reader)
    rows = _Rows()
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        if lower is not None or upper is not None:
            rows.add(constraint, lower, reader.read(body, constraint), upper)
    if not any_function:
        _check_operations(reader)

    variables = list(reader.variables.values())
    lower, upper, integer = _domains(variables, relax)
    cost = np.zeros(len(variables))
    cost[objective.columns] = objective.coefficients
    program = Program(
        lower=lower,
        upper=upper,
        integer=integer,
        maximize=maximize,
        offset=float(objective.constant),
        cost=cost,
        cost_formula=objective.formula,
        row_lower=np.array(rows.lower, dtype=float),
        row_upper=np.array(rows.upper, dtype=float),
        row_starts=np.array(rows.starts, dtype=np.int32),
        entry_columns=np.array(rows.columns, dtype=np.int32),
        entry_values=np.array(rows.values, dtype=float),
        row_formulas=rows.formulas,
    )
    impossible = [
        *rows.impossible,
        *(variables[column] for column in np.flatnonzero(lower > upper)),
        *(fixed for fixed in reader.fixed if fixed.value is not None and is_out_of_bounds(fixed)),
    ]
    contradiction = f"{impossible[0].name} cannot stay within its limits." if impossible else None
    return Compiled(program, variables, rows.constraints, contradiction)


class _Rows:
    def __init__(self) -> None:
        self.constraints: list[Any] = []
        self.impossible: list[Any] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.starts = [0]
        self.columns: list[int] = []
        self.values: list[float] = []
        self.formulas: dict[int, Formula] = {}

    def add(self, constraint: Any, lower: float | None, terms: Terms, upper: float | None) -> None:
        lower = -math.inf if lower is None else lower - terms.constant
        upper = math.inf if upper is None else upper - terms.constant
        if terms.formula is not None:
            self.formulas[len(self.constraints)] = terms.formula
        elif not terms.columns:
            if lower <= 0 <= upper or not _fails_as_constant(constraint):
                return
            self.impossible.append(constraint)
        if lower - upper > 1e-9 * max(abs(lower), abs(upper)):
            self.impossible.append(constraint)
        self.constraints.append(constraint)
        self.lower.append(lower)
        self.upper.append(upper)
        self.columns += terms.columns
        self.values += terms.coefficients
        self.starts.append(len(self.columns))


def _check_components(model: Any) -> None:
    """Passing over a component that constrains the model would solve another problem."""
    if not model.is_constructed():
        raise InputError("The model is abstract. Solve the result of its create_instance().")
    for kind in model.collect_ctypes(active=True) - _UNDERSTOOD:
        if issubclass(kind, ActiveComponent):
            for component in model.component_data_objects(kind, active=True):
                raise Unsupported(
                    f"{component.name} is a {kind.__name__}, which pcbplan cannot pass to a "
                    "solver. Transform it into ordinary constraints first."
                )


def _check_operations(reader: ExpressionReader) -> None:
    for name, owner in reader.operations.items():
        if name not in ON_NUMBERS:
            raise Unsupported(
                f"{owner.name} uses {name}, which pcbplan cannot pass to a solver. It passes "
                "+ - * / **, abs, exp, log, log10, sqrt, sin and cos. The transformation "
                "pcbplan.linearize replaces maxima and minima."
            )


def _objective(model: Any, reader: ExpressionReader) -> tuple[Terms, bool]:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if not objectives:
        return Terms(0.0, [], [], None), False
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives)
        raise InputError(f"The model has several active objectives ({names}). Keep one.")
    return reader.read(objectives[0].expr, objectives[0]), not objectives[0].is_minimizing()


def _domains(variables: list[Any], relax: bool) -> tuple[Any, Any, Any]:
    """Lower bounds, upper bounds and integrality."""
    integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
    for column in np.flatnonzero(~integer).tolist():
        if not variables[column].is_continuous():
            raise Unsupported(
                f"The domain of {variables[column].name} is neither an interval nor a run of "
                "integers. Choose among its values with binary variables."
            )
    bounds = np.array([variable.bounds for variable in variables], dtype=float).reshape(-1, 2)
    lower = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
    upper = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
    if relax:
        integer[:] = False
    lower[integer] = np.ceil(lower[integer] - TOLERANCE)
    upper[integer] = np.floor(upper[integer] + TOLERANCE)
    return lower, upper, integer


def _fails_as_constant(constraint: Any) -> bool:
    """Variables whose terms cancel, as in x - x, may have no value to judge the rounding by."""
    return pyo.value(constraint.body, exception=False) is None or is_violated(constraint)


def same_program(model: Any, other: Any) -> bool:
    """Whether a solver would get the same columns, rows and objective from both models."""
    first, second = (compile_model(each, any_function=True) for each in (model, other))
    pairs = [
        (getattr(first.program, f.name), getattr(second.program, f.name)) for f in fields(Program)
    ]
    return (
        first.contradiction == second.contradiction
        and [v.name for v in first.variables] == [v.name for v in second.variables]
        and all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)
    )
