"""A bound for any size: each cycle lasts at least the round trip to its farthest part."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.placement.board import Floats


def round_trip_bound(board: GantryBoard) -> Floats:
    """The least travel in so many cycles, from 0 to one per part."""
    machine, parts, nozzles = board.machine, len(board.xy), len(board.offsets)
    holds, reach = board.may_hold(), np.ptp(board.offsets, axis=0)
    slots = board.slots[holds.any(axis=0)]

    def seconds(a: ArrayLike, b: ArrayLike) -> Floats:
        """Whichever nozzles stand at the two ends."""
        return machine.travel_over(np.maximum(np.abs(np.subtract(a, b)) - reach, 0))

    out = back = np.full(parts, np.inf)
    for slot in slots:
        out = back = np.minimum(back, seconds(board.xy, slot))
    if machine.camera is not None:
        seen = seconds(slots, machine.camera).min() + seconds(machine.camera, board.xy)
        out = np.where(board.aligned, seen, np.minimum(out, seen))
    starts = machine.travel(machine.home, slots[:, None] - board.offsets).min()
    ends = machine.travel(machine.home, board.xy[:, None] - board.offsets).min(axis=1)
    trips = np.sort(out + back)[::-1]

    # The farthest parts share cycles at best, and every further cycle takes the shortest trip.
    cycles = np.arange(parts + 1)
    travel = trips[::nozzles].sum() + (cycles - math.ceil(parts / nozzles)) * trips[-1]
    travel += starts + (ends - back).min()  # the last cycle goes home instead
    if nozzles > 1:
        apart = machine.travel(board.offsets[:, None], board.offsets[None])
        step = apart[~np.eye(nozzles, dtype=bool)].min()
        travel += step * np.maximum(board.aligned.sum() - cycles, 0)
    return np.asarray(np.maximum(travel, 0))
