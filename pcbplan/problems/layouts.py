"""Feeder slots laid out for a board, where only their number and pitch are known."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pcbplan.problems.placement import Component, PickAndPlace

BANK_PITCH = 12.0
BANK_CLEARANCE = 40.0  # between the outermost part and a bank of slots
CARRIER_PITCH = 20.0


def around_board(
    components: Sequence[Component],
    slots: int,
    pitch: float = BANK_PITCH,
    clearance: float = BANK_CLEARANCE,
) -> PickAndPlace:
    """Two banks, centred on the board's front and back, with home off its front left corner."""
    xs, ys = [part.x for part in components], [part.y for part in components]
    per_bank = math.ceil(slots / 2)
    first = (min(xs) + max(xs) - pitch * (per_bank - 1)) / 2
    banks = round(min(ys) - clearance, 2), round(max(ys) + clearance, 2)
    places = [(round(first + pitch * slot, 2), y) for y in banks for slot in range(per_bank)]
    home = round(min(xs) - clearance / 2, 2), round(min(ys) - clearance / 2, 2)
    return PickAndPlace(home=home, feeders=tuple(places[:slots]))


def along_carrier(slots: int, pitch: float = CARRIER_PITCH) -> tuple[float, ...]:
    return tuple(pitch * (slot + 0.5) for slot in range(slots))
