"""Random boards, for any machine."""

from __future__ import annotations

import math

from pcbplan.errors import InputError
from pcbplan.problems.placement.records import Machine
from pcbplan.problems.wishes import Wish

_MM2_PER_PART = 400.0
_LEAST_WIDTH = 120.0


def random_board(machine: type[Machine], wish: Wish) -> dict[str, object]:
    """`size` parts of `groups` types. If clustered, they gather, and a few types take most."""
    rng, parts, types, clustered, spare = wish
    wish.require_entries(parts + spare)
    if types > parts:
        raise InputError(f"{parts}x{types}: a board cannot have more types than components")
    if spare < 0:
        raise InputError("--spare-slots takes a number from 0, and applies to boards only")
    width = max(_LEAST_WIDTH, math.sqrt(1.5 * _MM2_PER_PART * parts))
    sides = (width, width / 1.5)
    centres = [[wish.between(0.15, 0.85) for _ in sides] for _ in range(2 + parts // 40)]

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
    made = machine.generated(parts, types + spare, sides)
    return {"kind": "placement", "machine": made, "components": components}
