"""A board on a gantry, in seconds."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.placement.board import Floats, Ints, Mask

Spot = tuple[float, float]


class Axis(NamedTuple):
    ramps: float  # mm of speeding up and braking, in a move that reaches full speed
    ramp_rate: float  # seconds² per mm on the ramps
    pace: float  # seconds per mm at full speed


class GantryLayout(NamedTuple):
    points: Floats  # the parts, the slots, and then the camera and the changer
    offsets: Floats
    rank: Ints
    aligned: Mask
    lifts: Mask  # (parts, nozzles, tips)
    takes: Mask
    start_tips: Ints
    home: Spot
    x: Axis
    y: Axis
    change_time: float
    has_changer: bool
    has_tips: bool
    has_ranks: bool
    in_nozzle_order: bool


def gantry_layout(board: GantryBoard) -> GantryLayout:
    machine, tips = board.machine, board.tips.useful()
    x, y = (
        Axis(speed**2 / rate, 4 / rate, 1 / speed) if rate else Axis(0.0, 0.0, 1 / speed)
        for speed, rate in zip(machine.speed, machine.acceleration or (0, 0), strict=True)
    )
    stations = [machine.camera or machine.home, machine.changer or machine.home]
    return GantryLayout(
        points=np.vstack([board.xy, board.slots, stations]),
        offsets=board.offsets,
        rank=board.ranks,
        aligned=board.aligned,
        lifts=tips.lifts,
        takes=tips.takes,
        start_tips=tips.start,
        home=(float(machine.home[0]), float(machine.home[1])),
        x=x,
        y=y,
        change_time=float(machine.change_time),
        has_changer=machine.changer is not None,
        has_tips=len(tips.names) > 1,
        has_ranks=bool(np.ptp(board.ranks)),
        in_nozzle_order=machine.in_nozzle_order,
    )


@inlined
def head_at(layout: GantryLayout, point: int, nozzle: int) -> Spot:
    points, offsets = layout.points, layout.offsets
    return points[point, 0] - offsets[nozzle, 0], points[point, 1] - offsets[nozzle, 1]


@inlined
def seconds(layout: GantryLayout, a: Spot, b: Spot) -> float:
    return max(_along(layout.x, abs(a[0] - b[0])), _along(layout.y, abs(a[1] - b[1])))


@inlined
def _along(axis: Axis, length: float) -> float:
    ramps = min(length, axis.ramps)
    return math.sqrt(ramps * axis.ramp_rate) + (length - ramps) * axis.pace
