"""A board on a chip shooter. Coordinates are divided by speeds, so that distances are seconds."""

from __future__ import annotations

from typing import NamedTuple

from pcbplan.heuristics.compiling.jit import inlined, version_of
from pcbplan.heuristics.layouts.placement import apart, feeder_fields
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import Floats, Ints


class TurretLayout(NamedTuple):
    type_of: Ints
    loaded: Ints
    free: Ints
    most_feeders: Ints
    duplication: bool
    x: Floats
    y: Floats
    slot_x: Floats
    index_time: float
    gap: int  # less than the number of parts


def turret_layout(board: TurretBoard) -> TurretLayout:
    machine = board.machine
    x, y = (board.xy / machine.table_speed).T.copy()
    timing = float(machine.index_time), machine.gap % len(board.xy)
    return TurretLayout(*feeder_fields(board), x, y, board.slots / machine.carrier_speed, *timing)


@version_of(apart, TurretLayout)
@inlined
def table_move(layout: TurretLayout, a: int, b: int) -> float:
    return float(max(abs(layout.x[a] - layout.x[b]), abs(layout.y[a] - layout.y[b])))
