"""Which line builds how many of each product."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from pcbplan.problems.fields import Count, Name, NonNegative, Record, require_shape, require_unique


class Line(Record):
    name: Name
    available: NonNegative


class Product(Record):
    name: Name
    volume: Count


class LineAssignment(Record):
    """`time` and `cost` are per unit, with one row per line. A time of None forbids the pair."""

    kind: Literal["line-assignment"] = "line-assignment"
    lines: tuple[Line, ...] = Field(min_length=1)
    products: tuple[Product, ...] = Field(min_length=1)
    time: tuple[tuple[NonNegative | None, ...], ...]
    cost: tuple[tuple[NonNegative | None, ...], ...]

    @property
    def unit(self) -> str:
        return "cost"

    @property
    def load_tolerance(self) -> float:
        """Rounding must not make a full line look overloaded, nor let one more unit in."""
        return min([1e-6, *(1e-3 * time for row in self.time for time in row if time)])

    @property
    def totals(self) -> tuple[int, ...]:
        """What each column of a plan must add up to."""
        return tuple(product.volume for product in self.products)

    @property
    def row_names(self) -> tuple[str, ...]:
        return tuple(line.name for line in self.lines)

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(product.name for product in self.products)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_unique(self.row_names, "lines", "name")
        require_unique(self.column_names, "products", "name")
        shape = (len(self.lines), "line"), (len(self.products), "product")
        require_shape(self.time, "time", *shape)
        require_shape(self.cost, "cost", *shape)
        for i, (times, costs) in enumerate(zip(self.time, self.cost, strict=True)):
            for j, (time, cost) in enumerate(zip(times, costs, strict=True)):
                if cost is None and time is not None:
                    raise ValueError(f"cost[{i}][{j}]: may be null only where time is null")
        return self
