"""A model as arrays: what travels to a solver, and what its answers are checked against."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pcbplan.solvers.outcome import ModelSize

from .formulas import Formula, columns_in, value_at

Vector: TypeAlias = NDArray[np.float64]

# The loosest default among the solvers, for integrality and for rows.
TOLERANCE = 1e-5
# Further slack for a row, relative to its continuous terms. Integer terms are exact once rounded,
# so they only get enough for floating-point sums.
_CONTINUOUS_SLACK, _INTEGER_SLACK = 1e-6, 1e-11


@dataclass(frozen=True, eq=False)
class Program:
    """Optimize offset + cost·x + cost_formula(x), with each row between its limits.

    A row is its entries in the compressed sparse row matrix, plus its formula if it has one.
    """

    lower: Vector
    upper: Vector
    integer: NDArray[np.bool_]
    maximize: bool
    offset: float
    cost: Vector
    cost_formula: Formula | None
    row_lower: Vector
    row_upper: Vector
    row_starts: NDArray[np.int32]
    entry_columns: NDArray[np.int32]
    entry_values: Vector
    row_formulas: dict[int, Formula]

    @property
    def linear(self) -> bool:
        return self.cost_formula is None and not self.row_formulas

    @property
    def sign(self) -> int:
        """The factor that turns the objective into one to minimize."""
        return -1 if self.maximize else 1

    @property
    def kinds(self) -> list[str]:
        """B, I or C for each binary, other integer or continuous column."""
        binary = self.integer & (self.lower >= 0) & (self.upper <= 1)
        return ["CIB"[kind] for kind in self.integer.astype(int) + binary]

    @cached_property
    def used(self) -> NDArray[np.bool_]:
        """Which columns appear in the objective or in a row."""
        used: NDArray[np.bool_] = self.cost != 0
        used[self.entry_columns] = True
        for formula in (self.cost_formula or (), *self.row_formulas.values()):
            used[list(columns_in(formula))] = True
        return used

    @cached_property
    def entry_rows(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.row_starts))

    @cached_property
    def row_tolerances(self) -> Vector:
        """No whole unit of an integer column may hide in its row's tolerance."""
        tolerances = np.full(len(self.row_lower), TOLERANCE)
        mixed = np.zeros(len(tolerances), dtype=bool)
        mixed[self.entry_rows[~self.integer[self.entry_columns]]] = True
        mixed[list(self.row_formulas)] = True
        np.minimum.at(tolerances, self.entry_rows, 0.1 * np.abs(self.entry_values))
        return np.where(mixed, TOLERANCE, tolerances)

    @property
    def size(self) -> ModelSize:
        nonzeros = len(self.entry_values)
        for row, formula in self.row_formulas.items():
            linear = self.entry_columns[self.row_starts[row] : self.row_starts[row + 1]]
            nonzeros += len(set(columns_in(formula)).difference(linear.tolist()))
        return ModelSize(int(self.used.sum()), len(self.row_lower), nonzeros)

    @property
    def resting_point(self) -> Vector:
        """Each column as near to zero as its bounds allow."""
        return self.tidied(np.zeros_like(self.cost))

    def without_objective(self) -> Program:
        return replace(self, offset=0.0, cost=np.zeros_like(self.cost), cost_formula=None)

    def rows(self) -> Iterator[tuple[float, list[int], list[float], Formula | None, float]]:
        """Each row's lower limit, columns, coefficients, formula and upper limit."""
        starts, columns = self.row_starts.tolist(), self.entry_columns.tolist()
        values = self.entry_values.tolist()
        limits = zip(self.row_lower.tolist(), self.row_upper.tolist(), strict=True)
        for row, (lower, upper) in enumerate(limits):
            entries = slice(starts[row], starts[row + 1])
            yield lower, columns[entries], values[entries], self.row_formulas.get(row), upper

    def objective_at(self, point: Vector) -> float:
        curved = 0.0 if self.cost_formula is None else value_at(self.cost_formula, point.tolist())
        return self.offset + float((self.cost * point).sum()) + curved

    def tidied(self, point: Vector) -> Vector:
        """The point with its integers rounded, inside the bounds, and with no negative zero."""
        tidy: Vector = np.where(self.integer, np.rint(point), point).clip(self.lower, self.upper)
        return tidy + 0.0

    def broken_columns(self, point: Vector) -> NDArray[np.intp]:
        """Columns that are not finite, out of bounds or fractional."""
        with np.errstate(invalid="ignore"):
            slack = TOLERANCE + np.where(self.integer, 0.0, _CONTINUOUS_SLACK * np.abs(point))
            near = np.abs(point - self.tidied(point)) <= slack
        return np.flatnonzero(~(near & np.isfinite(point)))

    def broken_rows(self, point: Vector) -> NDArray[np.intp]:
        count, rows = len(self.row_lower), self.entry_rows
        terms = self.entry_values * point[self.entry_columns]
        shares = np.where(self.integer, _INTEGER_SLACK, _CONTINUOUS_SLACK)[self.entry_columns]
        activity = np.bincount(rows, terms, count).astype(float)
        slack = self.row_tolerances + np.bincount(rows, shares * np.abs(terms), count)
        values = point.tolist() if self.row_formulas else []
        for row, formula in self.row_formulas.items():
            curved = value_at(formula, values)
            activity[row] += curved
            slack[row] += _CONTINUOUS_SLACK * abs(curved)
        holds = (activity >= self.row_lower - slack) & (activity <= self.row_upper + slack)
        return np.flatnonzero(~holds)
