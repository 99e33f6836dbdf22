"""The range of an expression, and how far a change of data can move it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pyomo.common.collections import ComponentMap
from pyomo.contrib.fbbt.expression_bounds_walker import ExpressionBoundsVisitor
from pyomo.core import value
from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables

from ..algebra import Coefficient, is_number, reach
from ..draft import Draft
from ..expressions import Component, Expr
from ..reading.expansion import Expander
from .limits import Limits


class Span(NamedTuple):
    """Values from `lower` − `drift` to `upper` + `drift`.

    The drift is an expression of mutable Params and fixed variables, and is zero at their present
    values. A multiplier that includes it stays valid whatever becomes of them.
    """

    lower: float
    upper: float
    drift: Coefficient = 0

    @property
    def finite(self) -> bool:
        return math.isfinite(self.upper - self.lower)

    @property
    def steady(self) -> bool:
        return is_number(self.drift)

    def times(self, sign: int) -> "Span":
        return self if sign > 0 else Span(-self.upper, -self.lower, self.drift)


def variable_span(variable: Component, limits: Limits, permanent: bool) -> Span:
    if variable.fixed and (permanent or None in variable.bounds):
        now = value(variable)
        return Span(now, now, 0 if permanent else abs(variable - now))
    return Span(*limits.use(variable))


def expression_span(expr: Expr, span_of: Callable[[Component], Span]) -> Span:
    if is_number(expr):
        return Span(expr, expr)
    spans = ComponentMap((variable, span_of(variable)) for variable in identify_variables(expr))
    leaves = ComponentMap((variable, span[:2]) for variable, span in spans.items())
    lower, upper = ExpressionBoundsVisitor(leaves).walk_expression(expr)
    has_params = next(identify_mutable_parameters(expr), None) is not None
    if not has_params and all(span.steady for span in spans.values()):
        return Span(lower, upper)

    draft, drift = Draft(Limits()), 0
    expander = Expander(draft, lambda fixed: fixed if spans[fixed][0] == spans[fixed][1] else None)
    for monomial, coefficient in expander.expand(expr).items():
        factors = [spans[draft.variables[column]] for column in monomial]
        if is_number(coefficient) and all(factor.steady for factor in factors):
            continue
        if not all(factor.finite for factor in factors):
            return Span(-math.inf, math.inf)
        drift = drift + _term_drift(coefficient, factors)
    return Span(lower, upper, drift)


def _term_drift(coefficient: Coefficient, factors: list[Span]) -> Coefficient:
    now = value(coefficient)
    size, drift = abs(now), abs(coefficient - now)
    for factor in factors:
        most = reach(factor[:2])
        size, drift = size * most, drift * (most + factor.drift) + size * factor.drift
    return drift
