"""A first chip-shooter plan, which needs no compiled code."""

from __future__ import annotations

import numpy as np

from pcbplan.heuristics.sharing import share_out
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import EMPTY, Ints


def swept_plan(problem: Placement) -> PlacementPlan:
    board = TurretBoard.of(problem)
    return board.plan(*sweeps(board))


def sweeps(board: TurretBoard) -> tuple[Ints, Ints]:
    """Feeders in the order of their parts' x, and one sweep of the carrier per strip of y.

    Returns the part and the slot of each step.
    """
    x, by_x = board.xy[:, 0], np.argsort(board.slots, kind="stable")
    feeder_of, slot_of = share_out(board, axis=0)
    movable = np.flatnonzero(slot_of == EMPTY)
    users = np.bincount(feeder_of, minlength=len(slot_of)).clip(1)
    centre = np.bincount(feeder_of, x, len(slot_of)) / users
    by_centre = movable[np.argsort(centre[movable], kind="stable")]
    slot_of[by_centre] = by_x[board.loaded[by_x] == EMPTY][: len(movable)]
    pick = slot_of[feeder_of]
    orders = (swept_order(board, pick, 2**power) for power in range(1, 8))
    order = min(orders, key=lambda order: board.cost(order, pick[order]))
    return order, pick[order]


def swept_order(board: TurretBoard, pick: Ints, strips: int) -> Ints:
    """The sequence that sweeps the carrier once per strip, with each part from its `pick`."""
    (x, y), rank = board.xy.T, np.argsort(np.argsort(board.slots, kind="stable"))[pick]
    strip = np.argsort(np.argsort(y, kind="stable")) * strips // len(y)
    return np.lexsort((x * (-1) ** rank, rank * (-1) ** strip, strip))
