"""One board on one machine: choose the placement order and the feeder arrangement."""

from __future__ import annotations

from collections import Counter
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pcbplan.problems.fields import (
    Count,
    Name,
    NonNegative,
    Number,
    Point,
    Positive,
    Record,
    require_unique,
)


class Component(Record):
    """A part at (x, y), in mm. The last four fields only travel on to the placement list."""

    ref: Name
    type: Name
    x: Number
    y: Number
    rotation: Number | None = None
    side: Literal["top", "bottom"] | None = None
    value: str | None = None
    package: str | None = None


class PickAndPlace(Record):
    """One head fetches each part from a fixed slot. The cost is its travel in mm."""

    kind: Literal["pick-and-place"] = "pick-and-place"
    home: Point
    feeders: tuple[Point, ...] = Field(min_length=1)
    loaded: tuple[Name | None, ...] | None = None
    feeders_per_type: Count = Field(default=1, ge=1)


class ChipShooter(Record):
    """Table, feeder carrier and turret move at once. The cost is seconds per board."""

    kind: Literal["chip-shooter"] = "chip-shooter"
    feeders: tuple[Number, ...] = Field(min_length=1)
    table_speed: tuple[Positive, Positive]
    carrier_speed: Positive
    index_time: NonNegative
    gap: Count
    loaded: tuple[Name | None, ...] | None = None
    feeders_per_type: Count = Field(default=1, ge=1)


Machine = Annotated[PickAndPlace | ChipShooter, Field(discriminator="kind")]


class Placement(Record):
    """The components of one side of a board, and the machine that places them."""

    kind: Literal["placement"] = "placement"
    machine: Machine
    components: tuple[Component, ...] = Field(min_length=1)

    @property
    def unit(self) -> str:
        return "mm" if isinstance(self.machine, PickAndPlace) else "s"

    @property
    def types(self) -> tuple[str, ...]:
        """The board's types, in order of first use."""
        return tuple(dict.fromkeys(component.type for component in self.components))

    @property
    def loaded(self) -> tuple[str | None, ...]:
        """The type that must stay in each slot, or None."""
        return self.machine.loaded or (None,) * len(self.machine.feeders)

    @property
    def spare_slots(self) -> int:
        """Slots still empty once every type has a feeder."""
        return self.loaded.count(None) - len(set(self.types) - set(self.loaded))

    @property
    def allows_duplication(self) -> bool:
        """Whether a plan can hold one of the board's types in several slots."""
        copies = Counter(self.loaded)
        return any(copies[name] > 1 for name in self.types) or (
            self.machine.feeders_per_type > 1 and self.spare_slots > 0
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_unique((component.ref for component in self.components), "components", "ref")
        slots, loaded = len(self.machine.feeders), self.machine.loaded
        if loaded is not None and len(loaded) != slots:
            raise ValueError(
                f"machine.loaded: has {len(loaded)} entries, but needs {slots}, one per slot"
            )
        if self.spare_slots < 0:
            taken = " and the loaded feeders" if any(self.loaded) else ""
            raise ValueError(
                f"machine.feeders: too few slots: the board's {len(self.types)} types{taken} "
                f"need {slots - self.spare_slots}, and the machine has {slots}"
            )
        return self
