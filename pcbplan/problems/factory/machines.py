"""The table of machines that a line may have."""

from __future__ import annotations

from pcbplan.problems.factory.chip_shooter import TurretStation
from pcbplan.problems.factory.gantry import GantryStation
from pcbplan.problems.factory.pick_and_place import HeadStation

Station = HeadStation | TurretStation | GantryStation

STATIONS: dict[str, type[Station]] = {
    "pick-and-place": HeadStation,
    "chip-shooter": TurretStation,
    "gantry": GantryStation,
}
