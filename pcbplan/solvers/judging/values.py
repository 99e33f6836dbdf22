"""Whether the values that a Pyomo model holds satisfy it, at any scale."""

from typing import Any

from pyomo.core import Constraint, Var, value
from pyomo.core.expr import numeric_expr

# For values that were worked out, and not found by a solver, only rounding is excused.
_ROUNDING = 1e-9


def first_violation(model: Any) -> str | None:
    for variable in model.component_data_objects(Var):
        if variable.value is not None and is_out_of_bounds(variable):
            return f"it breaks the bounds of {variable.name}"
    for row in model.component_data_objects(Constraint, active=True):
        if value(row.body, exception=False) is None:
            return f"it gives no value to a variable in {row.name}"
        if is_violated(row):
            return f"it breaks {row.name}"
    return None


def is_out_of_bounds(variable: Any) -> bool:
    sizes = [abs(number) for number in (variable.value, *variable.bounds) if number is not None]
    return bool(_excess(variable.value, *variable.bounds) > _ROUNDING * max(sizes))


def is_violated(row: Any) -> bool:
    lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
    excess = _excess(value(body), lower, upper)
    return excess > 0 and excess > _ROUNDING * _size(body)


def _excess(level: float, lower: float | None, upper: float | None) -> float:
    return max(0.0 if lower is None else lower - level, 0.0 if upper is None else level - upper)


def _size(expression: Any) -> float:
    """The value that a sum would have if none of its terms cancelled."""
    total, stack = 0.0, [expression]
    while stack:
        node = stack.pop()
        if isinstance(node, numeric_expr.SumExpression | numeric_expr.NegationExpression):
            stack.extend(node.args)
        else:
            total += abs(value(node))
    return total
