"""From a Pyomo expression to numbered columns, coefficients and a formula for the rest."""

import math
from typing import Any, NamedTuple

from pyomo.common.errors import DeveloperError
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import SortComponents, Var, value
from pyomo.core.expr import is_potentially_variable, numeric_expr, relational_expr
from pyomo.repn.linear import LinearRepnVisitor
from pyomo.repn.util import InvalidNumber, OrderedVarRecorder

from pcbplan.errors import InputError

from .formulas import Formula


class Terms(NamedTuple):
    constant: float
    columns: list[int]
    coefficients: list[float]
    formula: Formula | None


class ExpressionReader:
    """Numbers the free variables in the order of their declaration."""

    def __init__(self, model: Any) -> None:
        declared = list(model.component_data_objects(Var, active=True))
        self.fixed = [variable for variable in declared if variable.fixed]
        self.variables = {id(variable): variable for variable in declared if not variable.fixed}
        # By operation, the first component that uses it.
        self.operations: dict[str, Any] = {}
        self._columns = {key: column for column, key in enumerate(self.variables)}
        # The recorder adds the variables that belong to another model or to an inactive block.
        self._recorder = OrderedVarRecorder(self.variables, self._columns, SortComponents.UNSORTED)
        self._visitor = LinearRepnVisitor({}, var_recorder=self._recorder)

    def read(self, expression: Any, owner: Any) -> Terms:
        try:
            parts = self._visitor.walk_expression(expression)
        except DeveloperError:
            # Pyomo's answer to a node that it does not know, such as a maximum.
            return Terms(0.0, [], [], self._formula(expression, owner))
        linear = parts.linear
        if not all(linear.values()):
            linear = {key: factor for key, factor in linear.items() if factor}
        coefficients = list(linear.values())
        total = sum(coefficients, parts.constant)
        if type(total) not in native_numeric_types or not math.isfinite(total):
            raise _not_a_number(owner)
        formula = None if parts.nonlinear is None else self._formula(parts.nonlinear, owner)
        return Terms(parts.constant, [self._columns[key] for key in linear], coefficients, formula)

    def _formula(self, node: Any, owner: Any) -> Formula:
        if (column := self._columns.get(id(node))) is not None:
            return column
        if isinstance(node, InvalidNumber):
            raise _not_a_number(owner)
        if is_potentially_variable(node) and node.is_variable_type() and not node.fixed:
            self._recorder.add(node)
            return self._columns[id(node)]
        if type(node) in native_numeric_types or not node.is_expression_type():
            number = value(node, exception=False)
            if type(number) not in native_numeric_types or not math.isfinite(number):
                raise _not_a_number(owner)
            return float(number)
        operands = [self._formula(operand, owner) for operand in node.args]
        if node.is_named_expression_type():
            return operands[0]
        formula = _operation(node, operands)
        self.operations.setdefault(formula[0], owner)
        return formula


def _operation(node: Any, operands: list[Formula]) -> tuple[Any, ...]:
    if isinstance(node, numeric_expr.SumExpression):
        return ("sum", *operands)
    if isinstance(node, numeric_expr.ProductExpression):
        return ("product", *operands)
    if isinstance(node, numeric_expr.NegationExpression):
        return ("product", -1.0, *operands)
    if isinstance(node, numeric_expr.DivisionExpression):
        return ("division", *operands)
    if isinstance(node, numeric_expr.PowExpression) and not isinstance(operands[1], float):
        base, exponent = operands
        logarithm = math.log(base) if isinstance(base, float) and base > 0 else ("log", base)
        return ("exp", ("product", exponent, logarithm))
    if isinstance(node, relational_expr.RelationalExpression):
        return ("a comparison", *operands)
    if node.getname() == "log10":
        return ("product", 1 / math.log(10), ("log", *operands))
    return (node.getname(), *operands)


def _not_a_number(owner: Any) -> InputError:
    return InputError(
        f"{owner.name} holds a number that is missing, infinite or NaN. "
        "Check its parameters and fixed variables."
    )
