"""Two illustrative machines, laid out around a board, for planners without a machine file."""

from __future__ import annotations

from collections.abc import Sequence

from pcbplan.problems import ChipShooter, Component, PickAndPlace
from pcbplan.problems.layouts import (
    BANK_CLEARANCE,
    BANK_PITCH,
    CARRIER_PITCH,
    along_carrier,
    around_board,
)

PRESETS = ("pick-and-place", "chip-shooter")


def preset_machine(name: str, components: Sequence[Component]) -> PickAndPlace | ChipShooter:
    """The preset `name`, with just enough slots for the types of `components`."""
    types = len({part.type for part in components})
    if name == "chip-shooter":
        return ChipShooter(
            feeders=along_carrier(types),
            table_speed=(60, 60),
            carrier_speed=60,
            index_time=0.25,
            gap=5,
        )
    return around_board(components, types + types % 2)


def describe_preset(machine: PickAndPlace | ChipShooter) -> str:
    if isinstance(machine, PickAndPlace):
        return (
            f"the preset pick-and-place machine is laid out around the board: "
            f"{len(machine.feeders)} slots at {BANK_PITCH:g} mm pitch, in two banks "
            f"{BANK_CLEARANCE:g} mm off its front and back"
        )
    return (
        f"the preset chip-shooter machine is laid out for the board: {len(machine.feeders)} slots "
        f"at {CARRIER_PITCH:g} mm pitch, table and carrier at {machine.carrier_speed:g} mm/s, "
        f"index time {machine.index_time:g} s, gap {machine.gap}"
    )
