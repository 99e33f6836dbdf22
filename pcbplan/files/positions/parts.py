"""One row of a position file, before it becomes a component."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Side = Literal["top", "bottom"]


@dataclass(frozen=True)
class Part:
    place: str
    ref: str
    x: float  # mm
    y: float
    rotation: float | None
    side: Side | None
    value: str
    package: str
    part_number: str = ""
    fiducial: bool = False  # as flagged by a file, whatever its names suggest
    fitted: bool = True
    copy: int = 1  # counts the repeats of a ref on a panel

    @property
    def name(self) -> str:
        return self.ref if self.copy == 1 else f"{self.ref}#{self.copy}"
