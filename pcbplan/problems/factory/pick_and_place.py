"""A pick-and-place machine in a line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar, Literal

import numpy as np

from pcbplan.problems.factory.station import BaseStation
from pcbplan.problems.fields import NonNegative, Positive
from pcbplan.problems.pick_and_place import BANK_CLEARANCE, BANK_PITCH, PickAndPlace
from pcbplan.problems.placement.board import Floats, distances
from pcbplan.problems.placement.records import Component


class HeadStation(BaseStation):
    method: ClassVar[str] = "auto"

    kind: Literal["pick-and-place"]
    pick_time: NonNegative
    place_time: NonNegative
    pitch: Positive = BANK_PITCH
    clearance: NonNegative = BANK_CLEARANCE

    def machine(self, board: Sequence[Component]) -> PickAndPlace:
        machine = PickAndPlace.around(board, self.slots, self.pitch, self.clearance)
        return machine.model_copy(update={"feeders_per_type": self.feeders_per_type})

    def working_seconds(self, cost: float, parts: int) -> float:
        return cost / self.speed + parts * (self.pick_time + self.place_time)

    def least_seconds(self, board: Sequence[Component], parts: Sequence[Component]) -> Floats:
        machine, xy = self.machine(board), np.array([(part.x, part.y) for part in parts])
        fetch = distances(xy[:, None], np.array(machine.feeders)[None]).min(axis=1)
        back = np.minimum(fetch, distances(xy, machine.home))
        return np.array([self.working_seconds(travel, 1) for travel in fetch + back])
