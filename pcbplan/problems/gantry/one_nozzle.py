"""A gantry with one nozzle and no tips is a pick-and-place machine with other distances."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.pick_and_place import HeadBoard
from pcbplan.problems.placement.board import Floats
from pcbplan.problems.placement.records import PlacementPlan


def has_one_plain_nozzle(board: GantryBoard) -> bool:
    return len(board.offsets) == len(board.tips.names) == 1


class OneNozzleBoard(HeadBoard):
    """Distances are seconds. Those from a slot to a part include the camera and the dwell."""

    @cached_property
    def _gantry(self) -> GantryBoard:
        return GantryBoard.of(self.problem)

    def reach(self) -> Floats:
        machine, offset = self._gantry.machine, self._gantry.offsets[0]
        parts, slots = (np.vstack([at - offset, machine.home]) for at in (self.xy, self.slots))
        return machine.travel(parts[:, None], slots)

    def slot_distances(self) -> Floats:
        machine, seconds = self._gantry.machine, self.reach()[:-1, :-1]
        if machine.camera is not None:
            seen = machine.travel(self.xy[:, None], machine.camera) + machine.align_time
            seen = seen + machine.travel(self.slots, machine.camera)
            seconds = np.where(self._gantry.aligned[:, None], seen, seconds)
        return seconds + machine.pick_time + machine.place_time

    def plan(self, order: ArrayLike, picks: ArrayLike) -> PlacementPlan:
        return self._gantry.plan(order, picks)
