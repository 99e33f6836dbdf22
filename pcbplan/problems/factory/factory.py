"""A factory's lines and a period's orders."""

from __future__ import annotations

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pcbplan.problems.factory.machines import Station
from pcbplan.problems.fields import Count, Name, NonNegative, Record, require_unique
from pcbplan.problems.placement.problem import Placement
from pcbplan.problems.placement.records import Component

SECONDS_PER_HOUR = 3600.0


class FactoryLine(Record):
    name: Name
    available_hours: NonNegative
    cost_per_hour: NonNegative
    machines: tuple[Annotated[Station, Field(discriminator="kind")], ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_unique((machine.name for machine in self.machines), "machines", "name")
        return self


class Order(Record):
    """`volume` boards, each with the components of one side."""

    name: Name
    volume: Count
    components: tuple[Component, ...] = Field(min_length=1)

    @property
    def parts_by_type(self) -> dict[str, list[Component]]:
        parts: dict[str, list[Component]] = {}
        for component in self.components:
            parts.setdefault(component.type, []).append(component)
        return parts

    def share(self, station: Station, refs: Collection[str]) -> Placement:
        """The problem of the machine that places `refs`. Its slots lie around the whole board."""
        wanted = set(refs)
        components = tuple(part for part in self.components if part.ref in wanted)
        return Placement(machine=station.machine(self.components), components=components)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_unique((component.ref for component in self.components), "components", "ref")
        return self


class Factory(Record):
    kind: Literal["factory"] = "factory"
    lines: tuple[FactoryLine, ...] = Field(min_length=1)
    orders: tuple[Order, ...] = Field(min_length=1)

    def line(self, name: str) -> FactoryLine:
        return next(line for line in self.lines if line.name == name)

    def order(self, name: str) -> Order:
        return next(order for order in self.orders if order.name == name)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_unique((line.name for line in self.lines), "lines", "name")
        require_unique((order.name for order in self.orders), "orders", "name")
        return self
