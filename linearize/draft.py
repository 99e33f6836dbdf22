"""The variables and rows to be added, gathered before the model is touched."""

import math
from typing import NamedTuple, TypeAlias

from .algebra import Monomial, Polynomial, Range, Row, Sides, add_term
from .expressions import Component


class Digit(NamedTuple):
    """One binary digit of (integer − offset)."""

    integer: int
    offset: int
    place: int


class Switched(NamedTuple):
    """A binary times a linear form with no constant."""

    switch: int
    form: dict[int, float]


Definition: TypeAlias = Monomial | Digit | Switched


class Draft:
    def __init__(self) -> None:
        # By column. An auxiliary has no Pyomo variable until the draft is written.
        self.variables: list[Component] = []
        self.bounds: list[Range] = []
        self.integers: set[int] = set()
        self.binaries: set[int] = set()
        # Each auxiliary is defined by earlier columns only.
        self.definitions: dict[int, Definition] = {}
        self.products: dict[Monomial, int] = {}
        # Products that are not held on both sides, with the side that is still open.
        self.open_sides: dict[int, Sides] = {}
        self.rows: list[Row] = []
        # Rows a ≤ b. They are the most common by far, and quicker to write than a Row.
        self.ordered_pairs: list[tuple[int, int]] = []
        self._columns: dict[int, int] = {}

    def column(self, variable: Component) -> int:
        """The column of one of the model's own variables. Its bounds are read once, here."""
        column = self._columns.get(id(variable))
        if column is None:
            lower, upper = variable.bounds
            lower = -math.inf if lower is None else lower
            upper = math.inf if upper is None else upper
            integer = variable.is_integer()
            if integer and math.isfinite(upper - lower):
                lower, upper = math.ceil(lower - 1e-9), math.floor(upper + 1e-9)
                if lower >= 0 and upper <= 1:  # So that a pinned binary may be released later.
                    lower, upper = 0, 1
            column = self._columns[id(variable)] = self._append(variable, (lower, upper), integer)
        return column

    def add_auxiliary(
        self, definition: Definition, bounds: Range = (0, 1), binary: bool = False
    ) -> int:
        column = self._append(None, bounds, binary)
        self.definitions[column] = definition
        return column

    def _append(self, variable: Component, bounds: Range, integer: bool) -> int:
        column = len(self.variables)
        self.variables.append(variable)
        self.bounds.append(bounds)
        if integer:
            self.integers.add(column)
            if bounds == (0, 1):
                self.binaries.add(column)
        return column

    def monomial(self, columns: list[int]) -> Monomial:
        """The product of `columns`, in which x·x is x for a binary x."""
        distinct = set(columns)
        if len(distinct) < len(columns):
            others = [column for column in columns if column not in self.binaries]
            columns = [*(distinct & self.binaries), *others]
        return tuple(sorted(columns))

    def binary_part(self, monomial: Monomial) -> Monomial:
        if self.binaries.issuperset(monomial):
            return monomial
        return tuple(column for column in monomial if column in self.binaries)

    def multiply(self, left: Polynomial, right: Polynomial) -> Polynomial:
        product: Polynomial = {}
        for first, a in left.items():
            for second, b in right.items():
                add_term(product, self.monomial([*first, *second]), a * b)
        return product
