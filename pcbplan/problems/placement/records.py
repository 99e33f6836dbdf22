"""Components, plans, and what a machine of any kind can tell."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pcbplan.errors import InputError
from pcbplan.problems.fields import Count, Name, Number, Point, Record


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


class PlacementPlan(Record):
    """Refs in placement order, the type in each slot, and the slot used at each step (from 1).

    Without `picks`, each part comes from whichever of its type's slots is cheapest.
    """

    sequence: tuple[Name, ...]
    feeders: tuple[Name | None, ...]
    picks: tuple[Count, ...] | None = None


class Machine(Record):
    unit: ClassVar[str]

    if TYPE_CHECKING:  # each machine declares these itself, in the order of its file
        kind: str
        feeders: tuple[Any, ...]
        loaded: tuple[str | None, ...] | None = None
        feeders_per_type: int = 1

    @classmethod
    @abstractmethod
    def preset(cls, components: Sequence[Component]) -> Self:
        """An illustrative machine, with just enough slots for the types of `components`."""

    @abstractmethod
    def describe_preset(self) -> str: ...

    @classmethod
    @abstractmethod
    def generated(cls, parts: int, slots: int, sides: tuple[float, float]) -> Self:
        """The machine for a random board with these sides, in mm."""

    @property
    def slot_points(self) -> tuple[Point, ...]:
        """The slots that lie in the board's plane. With none, its origin changes nothing."""
        return ()

    def seen_from(self, origin: Point) -> dict[str, Any]:
        """The fields that change when coordinates start at `origin`."""
        return {}

    def mirrored(self, signs: Point) -> dict[str, Any]:
        """The fields that change when x and y are multiplied by `signs`, for a bottom side."""
        raise InputError(f"a {self.kind} machine cannot be flipped for a bottom side")

    def seconds(self, cost: float, parts: int) -> float | None:
        """How long a plan of this cost takes, if the cost is no time and the machine can tell."""
        return None
