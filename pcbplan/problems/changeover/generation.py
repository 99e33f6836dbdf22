"""Seeded random changeover problems."""

from __future__ import annotations

import math

from pcbplan.errors import InputError
from pcbplan.problems.wishes import Wish

_BOARDS_PER_FAMILY = 6


def random_boards(wish: Wish) -> dict[str, object]:
    """`size` boards that use `groups` types between them, a few types often and most seldom.

    Clustered boards come in families, which share most of their types. The machine has a quarter
    more slots than the largest board needs, and `spare` besides.
    """
    wish.require_entries(wish.size * wish.groups)
    if wish.spare < 0:
        raise InputError(f"--spare-slots should be at least 0, not {wish.spare}")
    typical = min(wish.groups, 1.5 * math.sqrt(wish.groups))

    def draw(count: float) -> set[int]:
        return {int(wish.groups * wish.rng.random() ** 2) for _ in range(math.ceil(count))}

    families = [draw(typical) for _ in range(math.ceil(wish.size / _BOARDS_PER_FAMILY))]
    boards = []
    for _ in range(wish.size):
        own = draw(typical * wish.between(0.5, 1.5) * (0.25 if wish.clustered else 1))
        if wish.clustered:
            family = families[int(wish.between(0, len(families)))]
            own |= {t for t in sorted(family) if wish.rng.random() < 0.8}
        boards.append(own)
    for unused in sorted(set(range(wish.groups)).difference(*boards)):
        boards[int(wish.between(0, wish.size))].add(unused)
    return {
        "kind": "changeover",
        "slots": math.ceil(1.25 * max(map(len, boards))) + wish.spare,
        "boards": [
            {"name": f"board {k + 1}", "types": [f"type {t + 1}" for t in sorted(own)]}
            for k, own in enumerate(boards)
        ],
    }
