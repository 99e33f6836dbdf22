"""The plan of a shop without software, against which a saving is stated."""

from __future__ import annotations

import numpy as np

from pcbplan.problems.placement.board import EMPTY, Board, Ints, distances
from pcbplan.problems.placement.records import PlacementPlan


def shop_plan(board: Board) -> PlacementPlan:
    """Busiest types in the best slots, placed type by type, nearest part next."""
    busiest = np.argsort(-board.counts, kind="stable").tolist()
    held = board.loaded.copy()
    for t in busiest:
        if t not in held:
            free = np.flatnonzero(held == EMPTY)
            held[free[np.argmin(board.slot_remoteness(t)[free])]] = t
    order: list[int] = []
    for t in board.types_in_turn(busiest, held):
        order += _nearest_next(board, np.flatnonzero(board.type_of == t), order[-1:])
    steps = np.array(order, dtype=np.int64)
    return board.plan(steps, board.best_picks(steps, held))


def _nearest_next(board: Board, parts: Ints, last: list[int]) -> list[int]:
    order, at = [], board.xy[last[0] if last else parts[0]]
    while len(parts):
        nearest = int(np.argmin(distances(board.xy[parts], at)))
        order.append(int(parts[nearest]))
        at, parts = board.xy[order[-1]], np.delete(parts, nearest)
    return order
