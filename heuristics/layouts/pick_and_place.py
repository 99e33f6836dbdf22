"""A board on a pick-and-place machine, in mm."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.compiling.jit import inlined, version_of
from pcbplan.heuristics.layouts.placement import apart, feeder_fields
from pcbplan.problems.pick_and_place import HeadBoard
from pcbplan.problems.placement.board import Floats, Ints


class HeadLayout(NamedTuple):
    type_of: Ints
    loaded: Ints
    free: Ints
    most_feeders: Ints
    duplication: bool
    x: Floats  # per part, and then for home
    y: Floats
    slot_x: Floats
    slot_y: Floats


def head_layout(board: HeadBoard) -> HeadLayout:
    x, y = np.vstack([board.xy, board.machine.home]).T.copy()
    slot_x, slot_y = board.slots.T.copy()
    return HeadLayout(*feeder_fields(board), x, y, slot_x, slot_y)


@inlined
def reach(layout: HeadLayout, part: int, slot: int) -> float:
    """Between a part, or home, and a slot."""
    dx, dy = layout.x[part] - layout.slot_x[slot], layout.y[part] - layout.slot_y[slot]
    return math.sqrt(dx * dx + dy * dy)


@version_of(apart, HeadLayout)
@inlined
def head_move(layout: HeadLayout, a: int, b: int) -> float:
    dx, dy = layout.x[a] - layout.x[b], layout.y[a] - layout.y[b]
    return math.sqrt(dx * dx + dy * dy)
