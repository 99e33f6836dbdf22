"""A machine in a factory's line, which is laid out anew for each board."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import ClassVar

from pydantic import Field

from pcbplan.problems.fields import Count, Name, NonNegative, Positive, Record
from pcbplan.problems.placement.board import Floats
from pcbplan.problems.placement.machines import AnyMachine
from pcbplan.problems.placement.records import Component


class BaseStation(Record):
    """`setup` is seconds per board, and `speed` is the head's or the table's, in mm/s."""

    method: ClassVar[str]  # by which its share of a board is planned

    name: Name
    setup: NonNegative
    speed: Positive
    slots: Count = Field(ge=1, le=1000)
    packages: tuple[Name, ...] = ("*",)
    feeders_per_type: Count = Field(default=1, ge=1)

    def can_place(self, component: Component) -> bool:
        package = (component.package or "").lower()
        return any(fnmatchcase(package, pattern.lower()) for pattern in self.packages)

    @abstractmethod
    def machine(self, board: Sequence[Component]) -> AnyMachine: ...

    def working_seconds(self, cost: float, parts: int) -> float:
        return cost

    @abstractmethod
    def least_seconds(self, board: Sequence[Component], parts: Sequence[Component]) -> Floats:
        """What each of `parts` takes under any plan."""

    def likely_seconds(self, board: Sequence[Component], parts: Sequence[Component]) -> float:
        """A first guess for one of `parts`, which are all of one type."""
        return float(self.least_seconds(board, parts).mean())
