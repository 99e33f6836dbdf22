"""Which machine of a line places how many components of each type."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from pcbplan.problems.fields import Count, Name, NonNegative, Record, require_shape, require_unique


class LineMachine(Record):
    name: Name
    setup: NonNegative


class ComponentType(Record):
    name: Name
    count: Count


class ComponentAllocation(Record):
    """`time` is seconds per component, with one row per machine. None forbids the pair."""

    kind: Literal["component-allocation"] = "component-allocation"
    machines: tuple[LineMachine, ...] = Field(min_length=1)
    types: tuple[ComponentType, ...] = Field(min_length=1)
    time: tuple[tuple[NonNegative | None, ...], ...]

    @property
    def unit(self) -> str:
        return "s"

    @property
    def totals(self) -> tuple[int, ...]:
        """What each column of a plan must add up to."""
        return tuple(kind.count for kind in self.types)

    @property
    def row_names(self) -> tuple[str, ...]:
        return tuple(machine.name for machine in self.machines)

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(kind.name for kind in self.types)

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_unique(self.row_names, "machines", "name")
        require_unique(self.column_names, "types", "name")
        require_shape(self.time, "time", (len(self.machines), "machine"), (len(self.types), "type"))
        return self
