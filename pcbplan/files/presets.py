"""Two illustrative machines, laid out around a board, for planners without a machine file."""

from __future__ import annotations

import math
from collections.abc import Sequence

from pcbplan.problems import ChipShooter, Component, PickAndPlace

PRESETS = ("pick-and-place", "chip-shooter")

_BANK_PITCH = 12.0
_BANK_CLEARANCE = 40.0  # between the outermost part and a bank of slots
_CARRIER_PITCH = 20.0


def preset_machine(name: str, components: Sequence[Component]) -> PickAndPlace | ChipShooter:
    """The preset `name`, with just enough slots for the types of `components`."""
    types = len({part.type for part in components})
    if name == "chip-shooter":
        return ChipShooter(
            feeders=tuple(_CARRIER_PITCH * (slot + 0.5) for slot in range(types)),
            table_speed=(60, 60),
            carrier_speed=60,
            index_time=0.25,
            gap=5,
        )
    xs, ys = [part.x for part in components], [part.y for part in components]
    per_bank = math.ceil(types / 2)
    first = (min(xs) + max(xs) - _BANK_PITCH * (per_bank - 1)) / 2
    front, back = round(min(ys) - _BANK_CLEARANCE, 2), round(max(ys) + _BANK_CLEARANCE, 2)
    return PickAndPlace(
        home=(round(min(xs) - _BANK_CLEARANCE / 2, 2), round(min(ys) - _BANK_CLEARANCE / 2, 2)),
        feeders=tuple(
            (round(first + _BANK_PITCH * slot, 2), y)
            for y in (front, back)
            for slot in range(per_bank)
        ),
    )


def describe_preset(machine: PickAndPlace | ChipShooter) -> str:
    if isinstance(machine, PickAndPlace):
        return (
            f"the preset pick-and-place machine is laid out around the board: "
            f"{len(machine.feeders)} slots at {_BANK_PITCH:g} mm pitch, in two banks "
            f"{_BANK_CLEARANCE:g} mm off its front and back"
        )
    return (
        f"the preset chip-shooter machine is laid out for the board: {len(machine.feeders)} slots "
        f"at {_CARRIER_PITCH:g} mm pitch, table and carrier at {machine.carrier_speed:g} mm/s, "
        f"index time {machine.index_time:g} s, gap {machine.gap}"
    )
