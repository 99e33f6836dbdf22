"""A variable's grain: the least amount of it that its model seems to care about.

An integer's grain is 1. A continuous variable has no unit, so its grain is the amount that weighs
as much as a typical other term, in the row where that amount is least. Scaling a row or a variable
therefore leaves the ratio of its bounds to its grain as it was.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from statistics import median_low

from pyomo.core import value

from ..algebra import Monomial, reach
from ..draft import Draft
from ..errors import RefusedTerm
from ..expressions import Component
from ..reading.expansion import Expander
from ..reading.statements import Statement
from .limits import Limits

# The second round passes on what a row says of one variable to those that it is tied to.
_ROUNDS = 2

_Terms = list[tuple[Monomial, float]]


class Grains:
    def __init__(self, statements: Iterable[Statement], limits: Limits) -> None:
        self._statements = statements
        self._draft = Draft(limits)

    def of(self, variable: Component) -> float:
        if variable.is_integer():
            return 1
        return self._grains.get(self._draft.column(variable), math.inf)

    @cached_property
    def _grains(self) -> dict[int, float]:
        """By column. Most models never ask, and are spared the reading."""
        draft, rows = self._draft, []
        expander = Expander(draft, value)
        for statement in self._statements:
            with suppress(RefusedTerm, ValueError):  # Not a polynomial, or data without a value.
                rows.append(_terms(statement, expander))
        grains = {
            column: _least_bound(variable, draft.limits)
            for column, variable in enumerate(draft.variables)
            if column not in draft.integers
        }
        for _ in range(_ROUNDS):
            grains = _refined(grains, rows)
        return grains


def _refined(known: dict[int, float], rows: list[_Terms]) -> dict[int, float]:
    refined = dict(known)
    for terms in rows:
        discrete, continuous = [], []
        for monomial, size in terms:
            if grains := [known[column] for column in monomial if column in known]:
                continuous.append(size * math.prod(grains))
            else:
                discrete.append(size)
        if not continuous:
            continue
        # Medians, so that neither a penalty nor a speck of rounding sets the row's scale.
        typical = min(median_low(sizes) for sizes in (discrete, continuous) if sizes)
        for monomial, size in terms:
            columns = [column for column in monomial if column in known]
            if len(columns) == 1:
                refined[columns[0]] = min(refined[columns[0]], typical / size)
    return refined


def _least_bound(variable: Component, limits: Limits) -> float:
    """Of implied bounds only the larger counts, as the other may be a zero that was rounded."""
    ends = *variable.bounds, reach(limits.of(variable))
    return min((abs(end) for end in ends if end), default=math.inf)


def _terms(statement: Statement, expander: Expander) -> _Terms:
    polynomial = expander.expand(statement.body)
    constant = value(polynomial.pop((), 0))
    terms = [(monomial, value(coefficient)) for monomial, coefficient in polynomial.items()]
    for limit in (statement.lower, statement.upper):
        if limit is not None:
            terms.append(((), value(limit) - constant))
    return [(monomial, abs(size)) for monomial, size in terms if size]
