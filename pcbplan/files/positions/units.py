"""The unit of a position file's coordinates: stated, given, or safely assumed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from pcbplan.errors import InputError
from pcbplan.files.notices import Notify, quoted

MM_PER = {"mm": 1.0, "mil": 0.0254, "inch": 25.4, "um": 0.001, "cm": 10.0}

_SPELLINGS = {
    "mm": "mm|millimet(?:er|re)s?",
    "mil": "mils?|thou|th",
    "inch": 'inch(?:es)?|in|"',
    "um": "[uµμ]m|microns?|micromet(?:er|re)s?",
    "cm": "cm|centimet(?:er|re)s?",
}
UNIT_PATTERN = "|".join(_SPELLINGS.values())

_SUFFIX = re.compile(rf"(.{{0,40}}[\d.,])\s*({UNIT_PATTERN})", re.I)
_STATEMENT = re.compile(r"\bu?units?(?: used| of \w+)?(?:\s*+[:=]\s*+|\s++)([^\W\d_]+)", re.I)
_MENTION = re.compile(
    r"(?:\b(?:coordinates|dimensions|positions|values|measurements|units)(?: are)? in |[(\[](?:in )?)"
    rf"({UNIT_PATTERN})(?:[)\].,;]|\s*$|\s(?!\d))",
    re.I,
)


def unit_named(text: str) -> str | None:
    return next((u for u, names in _SPELLINGS.items() if re.fullmatch(names, text, re.I)), None)


def in_mm(length: float, unit: str | None) -> float:
    return round(length * MM_PER[unit or "mm"], 9) + 0.0  # adding zero turns -0.0 into 0.0


def without_unit(cell: str) -> tuple[str, str | None]:
    match = _SUFFIX.fullmatch(cell)
    return (match[1], unit_named(match[2])) if match else (cell, None)


def units_in_titles(titles: Iterable[str]) -> set[str]:
    titles = list(titles)
    for pattern in (_STATEMENT, _MENTION):
        named = (unit_named(match[1]) for title in titles for match in pattern.finditer(title))
        if units := {unit for unit in named if unit}:
            return units
    return set()


def stated_unit(stated: set[str], given: str | None) -> str | None:
    """Reconcile what the file says with --units, which may choose but never contradict."""
    if given is None:
        if len(stated) > 1:
            raise InputError(f"states both {' and '.join(sorted(stated))}; choose with --units")
        return next(iter(stated), None)
    unit = unit_named(given)
    if unit is None:
        raise InputError(f"--units: {quoted(given)} is unknown; use one of {', '.join(MM_PER)}")
    if stated and unit not in stated:
        raise InputError(
            f"states its coordinates in {' and '.join(sorted(stated))}, but --units says {unit}; "
            "leave --units out"
        )
    return unit


def assume_mm(sides: Sequence[Sequence[tuple[float, float]]], notify: Notify) -> str:
    """Take unstated units as mm, unless the points of each side make no likely board in mm."""
    points = np.concatenate([np.array(side) for side in sides])
    # Leave out the fringe, so that one part parked off the board does not decide.
    low, high = np.quantile(points, [0.1, 0.9], axis=0, method="nearest")
    span = float((high - low).max())
    spacing = _usual_spacing(max(sides, key=len))
    width, height = np.ptp(points, axis=0)
    size = f"{width:.4g} x {height:.4g}"
    too_large = span > 700 or (span > 250 and spacing > 24)
    if too_large or spacing < 0.6:
        likely = "inch" if not too_large else "mil" if span < 20_000 else "um"
        raise InputError(
            f"states no units, and parts that span {size}, typically {spacing:.3g} apart, are "
            f"unlikely to be in mm; say which with --units (probably --units {likely})"
        )
    notify(f"states no units, so mm is assumed: the parts span {size} mm; if not, use --units")
    return "mm"


def _usual_spacing(points: Sequence[tuple[float, float]]) -> float:
    """The median distance from a part to its nearest neighbour."""
    spots = np.unique([complex(x, y) for x, y in points])
    if len(spots) < 2:
        return 1.0
    sample = spots[:: len(spots) // 200 + 1]
    return float(np.median([np.partition(np.abs(spots - spot), 1)[1] for spot in sample]))
