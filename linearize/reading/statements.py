"""Constraints and objectives, read into one shape."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from pyomo.core import Block, Constraint, Objective
from pyomo.gdp import Disjunct

from ..algebra import CEILING, FLOOR, Sides, is_number
from ..expressions import Component, Expr, is_linear_expression
from .scope import top_blocks


class Statement(NamedTuple):
    """lower ≤ body ≤ upper, or an objective's expression. `source` is where it came from."""

    source: Component
    lower: Expr
    body: Expr
    upper: Expr
    sides: Sides


def active_parts(model: Component, *, disjuncts: bool = False) -> Iterator[Component]:
    """The active objectives and constraints. The objectives come first."""
    inside = (Block, Disjunct) if disjuncts else Block
    for kind, block in product((Objective, Constraint), top_blocks(model)):
        yield from block.component_data_objects(kind, active=True, descend_into=inside)


def read_statement(part: Component) -> Statement:
    if part.ctype is Objective:
        return Statement(part, None, part.expr, None, FLOOR if part.is_minimizing() else CEILING)
    lower, body, upper = part.to_bounded_expression()
    if is_number(lower) and lower == -math.inf:
        lower = None
    if is_number(upper) and upper == math.inf:
        upper = None
    sides = (0 if upper is None else FLOOR) | (0 if lower is None else CEILING)
    return Statement(part, lower, body, upper, sides)


def is_linear_part(part: Component) -> bool:
    expr = part.expr
    if part.ctype is Objective:
        return is_linear_expression(expr)
    return all(map(is_linear_expression, expr.args))


def is_linear(model: Component) -> bool:
    """Whether every active objective and constraint is linear, with fixed variables as data."""
    return all(map(is_linear_part, active_parts(model, disjuncts=True)))
