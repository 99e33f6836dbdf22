"""Seeded random problems of all four kinds, for size sweeps."""

from __future__ import annotations

import math
import random

from pcbplan.errors import InputError
from pcbplan.problems.documents import problem_from_dict
from pcbplan.problems.evaluator import KINDS, Problem

LAYOUTS = ("uniform", "clustered")

_MOST_CELLS = 1_000_000
_MM2_PER_PART = 400.0
_LEAST_WIDTH = 120.0


def generate(
    kind: str, size: int, groups: int, *, layout: str = "uniform", spare: int = 0, seed: int = 0
) -> Problem:
    """`size` components of `groups` types, products on `groups` lines, or types on machines.

    "clustered" gathers a board's parts around a few centres, with a few types taking most of
    them. In a matrix it gives each row a family of columns at which it is quick.
    """
    if kind not in KINDS:
        raise InputError(f"the kind should be one of {', '.join(KINDS)}, not {kind!r}")
    if layout not in LAYOUTS:
        raise InputError(f"--layout should be {' or '.join(LAYOUTS)}, not {layout!r}")
    is_board = kind in KINDS[:2]
    if min(size, groups) < 1 or (size + spare if is_board else size * groups) > _MOST_CELLS:
        raise InputError(f"{size}x{groups}: sizes start at 1x1, and end at {_MOST_CELLS:,} entries")
    if is_board and groups > size:
        raise InputError(f"{size}x{groups}: a board cannot have more types than components")
    if spare < 0 or (spare and not is_board):
        raise InputError("--spare-slots takes a number from 0, and applies to boards only")
    # Only random() is promised to repeat in every version of Python, so nothing else is used.
    rng = random.Random(f"{size}x{groups} {layout} {seed}")
    if is_board:
        return problem_from_dict(_board(rng, kind, size, groups, layout == "clustered", spare))
    return problem_from_dict(_matrix(rng, kind, size, groups, layout == "clustered"))


def _between(rng: random.Random, low: float, high: float) -> float:
    return low + (high - low) * rng.random()


def _board(
    rng: random.Random, kind: str, parts: int, types: int, clustered: bool, spare: int
) -> dict[str, object]:
    width = max(_LEAST_WIDTH, math.sqrt(1.5 * _MM2_PER_PART * parts))
    sides = (width, width / 1.5)
    centres = [[_between(rng, 0.15, 0.85) for _ in sides] for _ in range(2 + parts // 40)]

    def place() -> list[float]:
        centre = centres[int(rng.random() * len(centres))]
        shares = (c + 0.15 * (rng.random() - rng.random()) for c in centre)
        spot = shares if clustered else (rng.random() for _ in sides)
        return [round(share * side, 2) for share, side in zip(spot, sides, strict=True)]

    skew = 3 if clustered else 1
    used = [*range(types), *(int(types * rng.random() ** skew) for _ in range(parts - types))]
    used.sort(key=lambda _: rng.random())
    components = [
        {"ref": f"c{i + 1}", "type": f"t{t + 1}", **dict(zip("xy", place(), strict=True))}
        for i, t in enumerate(used)
    ]
    slots = range(types + spare)
    machine: dict[str, object]
    if kind == "pick-and-place":
        left, banks = width / 2 - 6 * ((len(slots) - 1) // 2), (-20, round(sides[1] + 20, 2))
        feeders = [[round(left + 12 * (slot // 2), 2), banks[slot % 2]] for slot in slots]
        machine = {"home": [0, 0], "feeders": feeders}
    else:
        machine = {"feeders": [10 + 20 * slot for slot in slots], "table_speed": [60, 60]}
        machine |= {"carrier_speed": 60, "index_time": 0.25, "gap": 2 if parts <= 15 else 5}
    return {"kind": "placement", "machine": {"kind": kind, **machine}, "components": components}


def _matrix(
    rng: random.Random, kind: str, columns: int, rows: int, clustered: bool
) -> dict[str, object]:
    def table(low: float, high: float) -> list[list[float]]:
        middle = (low + high) / 2
        own, other = ((low, middle), (middle, high)) if clustered else ((low, high),) * 2
        return [
            [round(_between(rng, *(own if j % rows == i else other)), 1) for j in range(columns)]
            for i in range(rows)
        ]

    if kind == "component-allocation":
        setups = [round(_between(rng, 8, 15), 1) for _ in range(rows)]
        counts = [1 + int(200 * rng.random() ** 4) for _ in range(columns)]
        return {
            "kind": kind,
            "machines": [{"name": f"machine {i + 1}", "setup": s} for i, s in enumerate(setups)],
            "types": [{"name": f"t{j + 1}", "count": count} for j, count in enumerate(counts)],
            "time": table(0.2, 3),
        }
    time, volumes = table(1, 9), [100 * int(_between(rng, 10, 120)) for _ in range(columns)]
    # Each line has just the time for an equal share of everything, so some plan always fits.
    shares = [math.ceil(volume / rows) for volume in volumes]
    available = [math.ceil(sum(t * q for t, q in zip(row, shares, strict=True))) for row in time]
    return {
        "kind": kind,
        "lines": [{"name": f"line {i + 1}", "available": a} for i, a in enumerate(available)],
        "products": [{"name": f"product {j + 1}", "volume": v} for j, v in enumerate(volumes)],
        "time": time,
        "cost": table(3, 15),
    }
