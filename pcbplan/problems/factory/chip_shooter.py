"""A chip shooter in a line."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar, Literal

import numpy as np

from pcbplan.problems.chip_shooter import CARRIER_PITCH, ChipShooter, along_carrier
from pcbplan.problems.factory.station import BaseStation
from pcbplan.problems.fields import Count, NonNegative, Positive
from pcbplan.problems.placement.board import Floats
from pcbplan.problems.placement.records import Component


class TurretStation(BaseStation):
    # Starting a solver would take longer than its share of the time.
    method: ClassVar[str] = "search"

    kind: Literal["chip-shooter"]
    index_time: NonNegative
    gap: Count
    carrier_speed: Positive | None = None  # the table's, unless stated
    pitch: Positive = CARRIER_PITCH

    def machine(self, board: Sequence[Component]) -> ChipShooter:
        return ChipShooter(
            feeders=along_carrier(self.slots, self.pitch),
            table_speed=(self.speed, self.speed),
            carrier_speed=self.carrier_speed or self.speed,
            index_time=self.index_time,
            gap=self.gap,
            feeders_per_type=self.feeders_per_type,
        )

    def least_seconds(self, board: Sequence[Component], parts: Sequence[Component]) -> Floats:
        return np.full(len(parts), self.index_time)

    def likely_seconds(self, board: Sequence[Component], parts: Sequence[Component]) -> float:
        # The carrier passes the type's slot twice a board, however few its parts.
        passes = 2 * self.pitch / (self.carrier_speed or self.speed)
        extra = max(0.0, passes - self.index_time * min(len(parts), 2))
        return self.index_time + extra / len(parts)
