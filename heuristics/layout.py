"""A board and its machine in the one shape that compiled code takes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.jit import inlined
from pcbplan.problems import ChipShooter
from pcbplan.problems.board import EMPTY, Board, Floats, Ints


class Layout(NamedTuple):
    """On a chip shooter, coordinates are divided by speeds, so that distances are seconds."""

    chip_shooter: bool
    x: Floats  # per part, and then for home
    y: Floats
    type_of: Ints
    slot_x: Floats
    slot_y: Floats
    loaded: Ints
    free: Ints  # the slots that are not loaded
    most_feeders: Ints
    duplication: bool
    index_time: float
    gap: int  # less than the number of parts


def layout_of(board: Board) -> Layout:
    machine = board.problem.machine
    if isinstance(machine, ChipShooter):
        points = np.vstack([board.xy / machine.table_speed, (0, 0)])
        slots = np.column_stack([board.slots / machine.carrier_speed, np.zeros(len(board.slots))])
        index_time, gap = float(machine.index_time), machine.gap % len(board.xy)
    else:
        points, slots = np.vstack([board.xy, machine.home]), board.slots
        index_time, gap = 0.0, 0
    return Layout(
        chip_shooter=isinstance(machine, ChipShooter),
        x=points[:, 0].copy(),
        y=points[:, 1].copy(),
        type_of=board.type_of,
        slot_x=slots[:, 0].copy(),
        slot_y=slots[:, 1].copy(),
        loaded=board.loaded,
        free=np.flatnonzero(board.loaded == EMPTY).copy(),
        most_feeders=board.most_feeders,
        duplication=board.problem.allows_duplication,
        index_time=index_time,
        gap=gap,
    )


@inlined
def reach(layout: Layout, part: int, slot: int) -> float:
    """Pick-and-place: mm between a part, or home, and a slot."""
    dx, dy = layout.x[part] - layout.slot_x[slot], layout.y[part] - layout.slot_y[slot]
    return math.sqrt(dx * dx + dy * dy)


@inlined
def apart(layout: Layout, a: int, b: int) -> float:
    """The move between two parts: mm for a head, seconds for a table."""
    dx, dy = abs(layout.x[a] - layout.x[b]), abs(layout.y[a] - layout.y[b])
    return max(dx, dy) if layout.chip_shooter else math.sqrt(dx * dx + dy * dy)
