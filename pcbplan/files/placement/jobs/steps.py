"""What the job files have in common: plain names, and positions as they lie in the machine."""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from typing import NamedTuple

from pcbplan.files.placement.flipping import Flip
from pcbplan.files.placement.sheets import planned_steps
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.fields import Point

MOST_SLOTS = 99

_MARGIN = 5  # mm
_SIGNS = str.maketrans({"µ": "u", "μ": "u", "Ω": "R", "\u2126": "R", ",": ".", '"': "in"})


class Step(NamedTuple):
    ref: str
    slot: int
    value: str
    package: str
    x: float
    y: float
    angle: float


def frame_of(problem: Placement, flip: Flip | None) -> Flip:
    """From the file's coordinates to the job's. These machines take no negative ones."""
    frame = flip or Flip("none", (0.0, 0.0))
    lowest = map(min, zip(*(frame.of((p.x, p.y)) for p in problem.components), strict=True))
    x, y = (math.ceil(_MARGIN - low) if low < 0 else 0 for low in lowest)
    return Flip(frame.axis, (frame.shift[0] + x, frame.shift[1] + y))


def job_steps(problem: Placement, plan: PlacementPlan, frame: Flip) -> list[Step]:
    steps = []
    for part, slot in planned_steps(problem, plan):
        value, package = (
            _plain(part.value or part.type.partition("|")[0]),
            _plain(part.package or ""),
        )
        at: Point = frame.of((part.x, part.y))
        steps.append(Step(_plain(part.ref), slot, value, package, *at, part.rotation or 0.0))
    # A machine may take parts of one name for one reel.
    slots = Counter(name for name, _ in {((s.value, s.package), s.slot) for s in steps})
    return [
        step._replace(value=f"{step.value} #{step.slot}")
        if slots[step.value, step.package] > 1
        else step
        for step in steps
    ]


def number(value: float) -> str:
    return f"{round(value, 3) + 0:.10g}"


def _plain(name: str) -> str:
    """The machines split at every comma, and know only ASCII. Spreadsheets open jobs too."""
    letters = unicodedata.normalize("NFKD", name.translate(_SIGNS))
    kept = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[^ -~]|[,;\"]|^ *[=+@-]", "_", kept)
