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


def term_sizes(formula: Formula, sizes: Sequence[float] | Any) -> list[float]:
    """Roughly how large each term of a sum is, given how large the columns are."""
    if not isinstance(formula, tuple):
        return [float(sizes[formula]) if isinstance(formula, int) else abs(formula)]
    operation, *operands = formula
    parts = [term_sizes(operand, sizes) for operand in operands]
    if operation in ("sum", "abs"):
        return [size for part in parts for size in part]
    if operation == "product":
        *factors, longest = sorted(parts, key=len)
        factor = math.prod(map(max, factors))
        return [factor * size for size in longest]
    if operation == "division":
        return [size / (max(parts[1]) or 1.0) for size in parts[0]]
    if operation == "pow" and isinstance(operands[1], float) and 0 < operands[1] <= 8:
        return [max(parts[0]) ** operands[1]]
    return [1.0]


class _Ones:
    def __getitem__(self, column: int) -> float:
        return 1.0


def times(formula: Formula, factor: float) -> Formula:
    """A positive `factor` goes into the coefficients, or a solver would still meet the old ones."""
    if factor == 1:
        return formula
    if isinstance(formula, float):
        return factor * formula
    if isinstance(formula, tuple):
        operation, *operands = formula
        if operation in ("sum", "abs"):
            return (operation, *(times(operand, factor) for operand in operands))
        if operation == "pow" and isinstance(operands[1], float) and operands[1] == 2:
            return ("pow", times(operands[0], math.sqrt(factor)), 2.0)
        if operation in ("product", "division"):
            sizes = [max(term_sizes(operand, _Ones())) for operand in operands]
            extreme = sizes.index(min(sizes) if factor > 1 else max(sizes))
            at = extreme if operation == "product" else 0
            operands[at] = times(operands[at], factor)
            return (operation, *operands)
    return ("product", factor, formula)
