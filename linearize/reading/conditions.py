"""An `Expr_if` on binaries, as arithmetic."""

import math
from itertools import product

from pyomo.core import Expr_if, value
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import NPV_Expr_ifExpression
from pyomo.core.expr.visitor import (
    identify_mutable_parameters,
    identify_variables,
    replace_expressions,
)

from ..errors import RefusedTerm
from ..expressions import Expr, is_binary

# The condition is tried at every point.
_MOST_BINARIES = 8


def indicator(node: Expr) -> Expr:
    """A polynomial that is 1 where the condition of an `Expr_if` holds, and 0 elsewhere."""
    condition, binaries = node.arg(0), []
    for variable in identify_variables(condition):
        if isinstance(variable, VarData) and is_binary(variable):
            binaries.append(variable)
        elif not variable.fixed:
            reason = f"its condition depends on {variable.name}, which is not a binary Var"
            raise RefusedTerm(node, reason, "Give the condition a binary of its own")
    if len(binaries) > _MOST_BINARIES:
        reason = f"its condition holds more than {_MOST_BINARIES} binaries"
        raise RefusedTerm(node, reason, "Give the condition a binary of its own")
    total = 0
    for point in product((1, 0), repeat=len(binaries)):
        # Params and fixed variables stay in the condition, so their later values are followed.
        there = replace_expressions(condition, dict(zip(map(id, binaries), point, strict=True)))
        literals = (b if bit else 1 - b for b, bit in zip(binaries, point, strict=True))
        total = total + _truth(there) * math.prod(literals)
    return total


def _truth(condition: Expr) -> Expr:
    if any(True for _ in identify_variables(condition)):
        return Expr_if(IF=condition, THEN=1, ELSE=0)
    if any(True for _ in identify_mutable_parameters(condition)):
        # Expr_if would take the comparison for a variable one, which Pyomo's writers cannot read.
        return NPV_Expr_ifExpression((condition, 1, 0))
    return int(bool(value(condition)))
