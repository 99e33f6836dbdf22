"""Replaces max, min and abs by variables that bound them from the side where that is exact."""

from pyomo.common.collections import ComponentMap
from pyomo.contrib.fbbt.expression_bounds_walker import ExpressionBoundsVisitor
from pyomo.core import VarList, value
from pyomo.core.expr.numeric_expr import (
    AbsExpression,
    DivisionExpression,
    MinExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.core.expr.visitor import identify_variables

from ..algebra import BOTH, CEILING, FLOOR, Range, Sides, mirrored
from ..bounds.limits import Limits
from ..errors import MissingBound, RefusedTerm
from ..expressions import EXTREMA, Component, Expr, addends, has_extremum, is_data
from ..reading.statements import Statement

_USE_A_DISJUNCTION = "Model the choice of argument with binaries or a pyomo.gdp Disjunction"


class Epigraphs:
    def __init__(self, block: Component, limits: Limits) -> None:
        self._limits = limits
        self._variables = block.extremum = VarList()
        self._known: dict[tuple[int, bool], Component] = {}
        self._source: Component = None
        self.rows: list[Statement] = []
        # Each new variable with the max, min or abs that it stands for.
        self.definitions: list[tuple[Component, Expr]] = []

    def rewrite(self, statement: Statement) -> Statement:
        self._source = statement.source
        return statement._replace(body=self._sum(statement.body, statement.sides, bounded=False))

    def _sum(self, expr: Expr, sides: Sides, bounded: bool) -> Expr:
        """`bounded` asks for bounds on the new variables, as a variable multiplies them."""
        if not has_extremum(expr):
            return expr
        terms = [
            sign * self._term(term, sides if sign > 0 else mirrored(sides), bounded)
            for sign, term in addends(expr)
        ]
        return SumExpression(terms) if len(terms) > 1 else terms[0]

    def _term(self, term: Expr, sides: Sides, bounded: bool) -> Expr:
        if not has_extremum(term):
            return term
        if isinstance(term, EXTREMA):
            return self._variable(term, sides, bounded)
        if isinstance(term, ProductExpression):
            inner, scale = term.args if has_extremum(term.arg(0)) else reversed(term.args)
            if not has_extremum(scale):
                return scale * self._sum(
                    inner, self._scaled(sides, scale), bounded or not is_data(scale)
                )
        if isinstance(term, DivisionExpression) and is_data(term.arg(1)):
            inner, scale = term.args
            return self._sum(inner, self._scaled(sides, scale), bounded) / scale
        remedy = "Give the max, min or abs a variable and constraints of its own"
        raise RefusedTerm(term, "it is a nonlinear function of a max, min or abs", remedy)

    def _variable(self, node: Expr, sides: Sides, bounded: bool) -> Component:
        side = CEILING if isinstance(node, MinExpression) else FLOOR
        if sides & ~side:
            allowed = (
                "minimized or bounded above" if side == FLOOR else "maximized or bounded below"
            )
            reason = f"{node.getname()} has a linear form only where it is {allowed}"
            raise RefusedTerm(node, reason, _USE_A_DISJUNCTION)
        if (id(node), bounded) in self._known:
            return self._known[id(node), bounded]
        if isinstance(node, AbsExpression):
            inner = self._sum(node.arg(0), BOTH, bounded)
            arguments = [inner, -inner]
        else:
            arguments = [self._sum(argument, side, bounded) for argument in node.args]
        variable = self._known[id(node), bounded] = self._variables.add()
        self.definitions.append((variable, node))
        if bounded:
            pick = max if side == FLOOR else min
            variable.bounds = tuple(map(pick, zip(*map(self._bounds, arguments), strict=True)))
            if None in variable.bounds:
                reason = "a variable multiplies it, and it has no finite bounds"
                raise MissingBound(node, reason, "Give the variables inside it finite bounds")
        lower, upper = (None, 0) if side == FLOOR else (0, None)
        for argument in arguments:
            self.rows.append(Statement(self._source, lower, argument - variable, upper, side))
        return variable

    def _bounds(self, expr: Expr) -> Range:
        leaves = ComponentMap((v, self._limits.use(v)) for v in identify_variables(expr))
        bounds: Range = ExpressionBoundsVisitor(leaves).walk_expression(expr)
        return bounds

    def _scaled(self, sides: Sides, scale: Expr) -> Sides:
        lower, upper = (value(scale),) * 2 if is_data(scale) else self._bounds(scale)
        if lower >= 0:
            return sides
        return mirrored(sides) if upper <= 0 else BOTH
