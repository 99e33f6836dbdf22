"""The variables' bounds as one application sees them, and a note of those that it has used."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from pyomo.core import Constraint

from ..algebra import Range, as_range
from ..expressions import Component
from .propagation import implied_bounds

# An integer's bound such as 0.1 * 30 misses its whole number by rounding alone.
_ROUNDING = 1e-9


class Reliance(NamedTuple):
    """A linear form is exact only while `variable` stays within `bounds`."""

    variable: Component
    bounds: Range


class Limits:
    def __init__(self, implied: dict[int, Range] | None = None, lasting: bool = True) -> None:
        self._implied = implied or {}
        # Whether they hold whatever becomes of mutable Params and fixed variables.
        self.lasting = lasting
        self.used: dict[int, Reliance] = {}

    def of(self, variable: Component) -> Range:
        lower, upper = self._implied.get(id(variable)) or as_range(variable.bounds)
        if variable.is_integer():
            lower = math.ceil(lower - _ROUNDING) if math.isfinite(lower) else lower
            upper = math.floor(upper + _ROUNDING) if math.isfinite(upper) else upper
        return lower, upper

    def use(self, variable: Component) -> Range:
        """The bounds of `variable`, which are about to be written into the model."""
        if id(variable) not in self.used:
            self.used[id(variable)] = Reliance(variable, self.of(variable))
        return self.used[id(variable)].bounds


def ever_tighter_limits(parts: list[Component], permanent: bool) -> Iterator[Limits]:
    """The declared bounds, then those that the constraints imply, then those that today's data do.

    Each step rules out more of the later changes to a model, so take the first that will do.
    """
    yield Limits()
    constraints = [part for part in parts if part.ctype is Constraint]
    lasting = implied_bounds(constraints, read_fixed=permanent, read_params=False)
    yield Limits(lasting)
    current = implied_bounds(constraints, read_fixed=True, read_params=True)
    if current != lasting:
        yield Limits(current, lasting=False)
