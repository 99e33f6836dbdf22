"""Sets of parts and of slots that every cycle must leave."""

from __future__ import annotations

import numpy as np

from pcbplan.formulations.data import type_of
from pcbplan.problems import Placement
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import Ints

_SMALLEST = 3  # `no_shuttling` covers two parts


def clusters(problem: Placement) -> dict[int, dict[str, None]]:
    """Parts that are near each other: the groups that form as the nearest are joined."""
    from scipy.cluster.hierarchy import linkage  # slow to import

    refs, board = list(type_of(problem)), TurretBoard.of(problem)
    groups = [{ref: None} for ref in refs]
    if len(refs) >= 2 * _SMALLEST:
        for a, b, *_ in linkage(board.table_times(*np.triu_indices(len(refs), 1)), "single"):
            groups.append(groups[int(a)] | groups[int(b)])
    kept = (group for group in groups if _SMALLEST <= len(group) <= len(refs) - _SMALLEST)
    return dict(enumerate(kept, start=1))


def crossed_gaps(problem: Placement) -> dict[int, tuple[list[int], list[int]]]:
    """The slots to the left and to the right of a gap, where neither side can hold every type."""
    board = TurretBoard.of(problem)
    holds, by_x = board.may_hold(), np.argsort(board.slots, kind="stable")
    usable = by_x[holds[:, by_x].any(axis=0)]

    def may_serve_alone(side: Ints) -> bool:
        return len(side) >= len(board.types) and bool(holds[:, side].any(axis=1).all())

    gaps = (np.split(usable, [gap]) for gap in range(1, len(usable)))
    crossed = (sides for sides in gaps if not any(map(may_serve_alone, sides)))
    return {c: ((a + 1).tolist(), (b + 1).tolist()) for c, (a, b) in enumerate(crossed, start=1)}
