"""From a Pyomo expression to a polynomial over the draft's columns."""

from collections.abc import Callable
from functools import reduce

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr.numeric_expr import (
    DivisionExpression,
    Expr_ifExpression,
    NegationExpression,
    PowExpression,
    SumExpression,
)

from ..algebra import Coefficient, Polynomial, add_term, is_number
from ..bounds.limits import Limits
from ..draft import Draft
from ..errors import RefusedTerm
from ..expressions import PRODUCTS, Component, Expr, addends, is_data
from .conditions import indicator

_USE_ANOTHER_TOOL = "Approximate it with a Piecewise component, or use a nonlinear solver"


class Expander:
    """`read_fixed` says what stands for a fixed variable: a coefficient, or None for a column."""

    def __init__(self, draft: Draft, read_fixed: Callable[[Component], Coefficient]) -> None:
        self._draft = draft
        self._read_fixed = read_fixed
        # By id, the variables already known to be columns, which skip every other test.
        self._columns: dict[int, int] = {}

    def expand(self, expr: Expr) -> Polynomial:
        polynomial: Polynomial = {}
        monomial = self._draft.monomial
        for sign, term in addends(expr):
            coefficient, columns, sums = self._factors(term)
            if sign < 0:
                coefficient = -coefficient
            if not sums:
                add_term(polynomial, monomial(columns), coefficient)
                continue
            product = reduce(self._draft.multiply, sums, {monomial(columns): coefficient})
            for key, value in product.items():
                add_term(polynomial, key, value)
        return polynomial

    def _factors(self, term: Expr) -> tuple[Coefficient, list[int], list[Polynomial]]:
        coefficient: Coefficient = 1
        columns, sums, stack = [], [], [term]
        while stack:
            node = stack.pop()
            kind = type(node)
            if kind in PRODUCTS:
                stack.extend(node.args[::-1])
            elif kind in native_numeric_types:
                coefficient = coefficient * node
            elif (column := self._columns.get(id(node))) is not None:
                columns.append(column)
            elif node.is_variable_type():
                if node.fixed and (constant := self._read_fixed(node)) is not None:
                    coefficient = coefficient * constant
                else:
                    column = self._columns[id(node)] = self._draft.column(node)
                    columns.append(column)
            elif not node.is_potentially_variable():
                coefficient = coefficient * (node() if node.is_constant() else node)
            else:
                sums.append(self._compound(node))
        return coefficient, columns, sums

    def _compound(self, node: Expr) -> Polynomial:
        if isinstance(node, SumExpression | NegationExpression) or node.is_named_expression_type():
            return self.expand(node)
        if is_data(node):
            return {(): node}
        if isinstance(node, DivisionExpression):
            return self._quotient(node)
        if isinstance(node, PowExpression):
            return self._power(node)
        if isinstance(node, Expr_ifExpression):
            on = indicator(node)
            return self.expand(on * node.arg(1) + (1 - on) * node.arg(2))
        raise RefusedTerm(node, "it is not a polynomial", _USE_ANOTHER_TOOL)

    def _quotient(self, node: Expr) -> Polynomial:
        dividend, divisor = map(self.expand, node.args)
        if set(divisor) != {()}:
            reason = "it divides by a variable" if divisor else "it divides by zero"
            raise RefusedTerm(node, reason, "Multiply through by the divisor")
        return {key: value / divisor[()] for key, value in dividend.items()}

    def _power(self, node: Expr) -> Polynomial:
        base, exponents = map(self.expand, node.args)
        exponent = exponents.pop((), 0)
        if exponents or not is_number(exponent):
            remedy = "Write the exponent as a number, or use a nonlinear solver"
            raise RefusedTerm(node, "its exponent can change", remedy)
        if exponent < 0 or exponent != int(exponent):
            raise RefusedTerm(node, "its exponent is negative or fractional", _USE_ANOTHER_TOOL)
        return reduce(self._draft.multiply, [base] * int(exponent), {(): 1})


def is_integral(expr: Expr, is_whole: Callable[[Component], bool]) -> bool:
    """Whether `expr` is a polynomial with whole numbers as its coefficients and variables."""
    draft = Draft(Limits())
    try:
        polynomial = Expander(draft, lambda _: None).expand(expr)
    except RefusedTerm:
        return False
    whole_numbers = all(is_number(c) and c % 1 == 0 for c in polynomial.values())
    return whole_numbers and all(map(is_whole, draft.variables))
