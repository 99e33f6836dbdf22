"""A factory's lines and a period's orders."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pcbplan.problems import layouts
from pcbplan.problems.fields import Count, Name, NonNegative, Positive, Record, require_unique
from pcbplan.problems.placement import ChipShooter, Component, PickAndPlace, Placement

SECONDS_PER_HOUR = 3600.0


class _Station(Record):
    """`setup` is seconds per board, and `speed` is the head's or the table's, in mm/s."""

    name: Name
    setup: NonNegative
    speed: Positive
    slots: Count = Field(ge=1, le=1000)
    packages: tuple[Name, ...] = ("*",)
    feeders_per_type: Count = Field(default=1, ge=1)

    def can_place(self, component: Component) -> bool:
        package = (component.package or "").lower()
        return any(fnmatchcase(package, pattern.lower()) for pattern in self.packages)


class HeadStation(_Station):
    kind: Literal["pick-and-place"]
    pick_time: NonNegative
    place_time: NonNegative
    pitch: Positive = layouts.BANK_PITCH
    clearance: NonNegative = layouts.BANK_CLEARANCE

    def machine(self, board: Sequence[Component]) -> PickAndPlace:
        machine = layouts.around_board(board, self.slots, self.pitch, self.clearance)
        return machine.model_copy(update={"feeders_per_type": self.feeders_per_type})

    def working_seconds(self, cost: float, parts: int) -> float:
        return cost / self.speed + parts * (self.pick_time + self.place_time)


class TurretStation(_Station):
    kind: Literal["chip-shooter"]
    index_time: NonNegative
    gap: Count
    carrier_speed: Positive | None = None  # the table's, unless stated
    pitch: Positive = layouts.CARRIER_PITCH

    def machine(self, board: Sequence[Component]) -> ChipShooter:
        return ChipShooter(
            feeders=layouts.along_carrier(self.slots, self.pitch),
            table_speed=(self.speed, self.speed),
            carrier_speed=self.carrier_speed or self.speed,
            index_time=self.index_time,
            gap=self.gap,
            feeders_per_type=self.feeders_per_type,
        )

    def working_seconds(self, cost: float, parts: int) -> float:
        return cost


Station = HeadStation | TurretStation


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
