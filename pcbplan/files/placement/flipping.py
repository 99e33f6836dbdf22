"""How a bottom side lies in the machine. Its parts keep the file's coordinates all the same."""

from __future__ import annotations

from dataclasses import dataclass

from pcbplan.errors import InputError
from pcbplan.files.notices import quoted
from pcbplan.files.positions import BoardSide
from pcbplan.names import either
from pcbplan.problems.fields import Point

_WORDS = {
    "x": "seen from the top, and the board is turned over left to right",
    "y": "seen from the top, and the board is turned over front to back",
    "none": "seen from below already, so they are not mirrored",
}


@dataclass(frozen=True)
class Flip:
    """A point of the file lies at `signs * point + shift`, if the board keeps the top's place."""

    axis: str
    shift: Point

    @property
    def signs(self) -> Point:
        return -1.0 if self.axis == "x" else 1.0, -1.0 if self.axis == "y" else 1.0

    @property
    def notice(self) -> str:
        others = " or ".join(axis for axis in _WORDS if axis != self.axis)
        return (
            f"the bottom side's coordinates are taken to be {_WORDS[self.axis]}; "
            f"if not, use --flip {others}"
        )

    def of(self, point: Point) -> Point:
        return self.signs[0] * point[0] + self.shift[0], self.signs[1] * point[1] + self.shift[1]


def flip_of(side: BoardSide, asked: str | None) -> Flip | None:
    """None for a top side."""
    if asked is not None and asked.lower() not in _WORDS:
        raise InputError(f"--flip: should be {either(list(_WORDS))}, not {quoted(asked)}")
    if any(part.side != "bottom" for part in side.components):
        if asked is not None:
            raise InputError("--flip applies only to a bottom side; see --side")
        return None
    parts = side.board or side.components
    # KiCad can negate the bottom's x, which then lies across the origin from the top's.
    is_negated = not asked and all((part.x < 0) == (part.side == "bottom") for part in parts)
    is_turned = is_negated or any(part.is_from_job for part in side.parts)
    axis = asked.lower() if asked else "none" if is_turned else "x"
    xs = [abs(part.x) if is_negated else part.x for part in parts]
    ys = [part.y for part in parts]
    if axis == "y":
        return Flip(axis, (0.0, min(ys) + max(ys)))
    return Flip(axis, (min(xs) + max(xs) if axis == "x" or is_negated else 0.0, 0.0))
