"""Finds the multipliers that are too large for a solver's tolerances.

A solver takes a binary within 1e-5 or 1e-6 of zero for zero. A row z ≤ M·x then lets up to
M·1e-5 through, which matters once that is a whole grain of the variable behind z.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from pyomo.core.expr.visitor import identify_variables

from ..algebra import reach
from ..expressions import Component
from ..piecewise.extremum import Extremum
from .grains import Grains
from .limits import Limits, Reliance

_MOST_GRAINS = 1e5
# A product's rows must also tell whole numbers apart at a relative tolerance near 1e-7.
_MOST_GRAINS_OF_A_PRODUCT = 1e7
_MOST_MESSAGES = 5
_MOST_NAMES = 3


class Multiplier(NamedTuple):
    """The bounds of `factors` multiply binaries in the linear form of `source`."""

    source: Component
    factors: tuple[Component, ...]


class Hazard(NamedTuple):
    # How many times too large the multiplier is.
    excess: float
    message: str


def product_hazard(multiplier: Multiplier, limits: Limits, grains: Grains) -> Hazard | None:
    source, factors = multiplier
    spans = [reach(limits.of(factor)) / grains.of(factor) for factor in factors]
    excess = max(max(spans) / _MOST_GRAINS, math.prod(spans) / _MOST_GRAINS_OF_A_PRODUCT)
    if excess <= 1:
        return None
    term = "the product with " + "*".join(factor.name for factor in factors)
    return Hazard(excess, _message(term, source, math.prod(spans), factors, limits))


def selection_hazard(extremum: Extremum, limits: Limits, grains: Grains) -> Hazard | None:
    span = extremum.largest_multiplier / grains.of(extremum.variable)
    if span <= _MOST_GRAINS:
        return None
    term, variables = extremum.variable.index(), identify_variables(extremum.node)
    return Hazard(span / _MOST_GRAINS, _message(term, extremum.source, span, variables, limits))


def _message(
    term: str, source: Component, span: float, variables: Iterable[Component], limits: Limits
) -> str:
    distinct = {id(variable): variable for variable in variables}.values()
    widest = sorted(distinct, key=lambda v: -reach(limits.of(v)))[:_MOST_NAMES]
    return (
        f"The linear form of {term} in '{source.name}' is unsafe: with the bounds "
        f"{listed(Reliance(v, limits.of(v)) for v in widest)}, it spans {span:.1e} times the least "
        "amount that matters, so a solver's tolerances can give a wrong answer. "
        "Give tighter bounds."
    )


def worst_messages(hazards: list[Hazard]) -> tuple[str, ...]:
    messages = [message for _, message in sorted(hazards, key=lambda hazard: -hazard.excess)]
    if (more := len(messages) - _MOST_MESSAGES) > 0:
        messages[_MOST_MESSAGES:] = [f"The bounds in {more} more terms are too wide as well."]
    return tuple(messages)


def listed(reliances: Iterable[Reliance]) -> str:
    texts = [f"{v.name} in [{lower:g}, {upper:g}]" for v, (lower, upper) in reliances]
    more = len(texts) - _MOST_NAMES
    return ", ".join(texts[:_MOST_NAMES]) + (f" and {more} more" if more > 0 else "")
