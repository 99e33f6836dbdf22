"""Nonlinear expressions as plain data, which any solver's own operators can rebuild."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, TypeAlias

# A float is a constant, an int is a column, and a tuple is an operation's name and its operands.
Formula: TypeAlias = float | int | tuple[Any, ...]
Operations: TypeAlias = Mapping[str, Callable[..., Any]]


def operations_of(library: Any, add: Callable[[Any], Any]) -> dict[str, Callable[..., Any]]:
    """Every supported operation, from a module of functions and a way to sum many terms."""
    return {
        "sum": lambda *terms: add(terms),
        "product": lambda *factors: reduce(operator.mul, factors),
        "division": operator.truediv,
        "pow": operator.pow,
        "abs": abs,
        **{name: getattr(library, name) for name in ("exp", "log", "sqrt", "sin", "cos")},
    }


ON_NUMBERS: Operations = operations_of(math, sum) | {"pow": math.pow}


def rebuild(formula: Formula, columns: Sequence[Any], operations: Operations) -> Any:
    if isinstance(formula, tuple):
        return operations[formula[0]](*[rebuild(part, columns, operations) for part in formula[1:]])
    return columns[formula] if isinstance(formula, int) else formula


def value_at(formula: Formula, point: Sequence[float]) -> float:
    """NaN where the formula is undefined."""
    try:
        return float(rebuild(formula, point, ON_NUMBERS))
    except (ArithmeticError, ValueError):
        return math.nan


def columns_in(formula: Formula) -> Iterator[int]:
    if isinstance(formula, tuple):
        for part in formula[1:]:
            yield from columns_in(part)
    elif isinstance(formula, int):
        yield formula
