"""Chip-shooter plans that cost the same: rotations of the cycle, and mirror images of the slots."""

from __future__ import annotations

import numpy as np

from pcbplan.problems import PlacementPlan
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import Ints
from pcbplan.problems.placement.rules import steps_of


def mirror(board: TurretBoard) -> Ints | None:
    """Each slot's mirror image, if the spacing and the loaded feeders both look the same in it."""
    by_position = np.argsort(board.slots, kind="stable")
    image = np.empty_like(by_position)
    image[by_position] = by_position[::-1]
    sums = board.slots + board.slots[image]
    evenly_placed = np.ptp(sums) <= 1e-12 * np.ptp(board.slots)
    return image if evenly_placed and (board.loaded == board.loaded[image]).all() else None


def left_half(board: TurretBoard) -> list[int]:
    """Slots, counted from 1, that include each slot or its mirror image."""
    slots, image = np.arange(len(board.slots)), mirror(board)
    return [slot + 1 for slot in (slots if image is None else slots[slots <= image]).tolist()]


def normalized(board: TurretBoard, plan: PlacementPlan) -> PlacementPlan:
    """The equal plan that starts with the first component, taken from the left half."""
    order, picks = steps_of(board, plan)
    start = int(order.argmin())
    order, picks, image = np.roll(order, -start), np.roll(picks, -start), mirror(board)
    if image is not None and picks[0] > image[picks[0]]:
        picks = image[picks]
    return board.plan(order, picks)
