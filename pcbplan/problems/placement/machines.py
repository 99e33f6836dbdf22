"""The table of placement machines."""

from __future__ import annotations

from pcbplan.problems.chip_shooter import ChipShooter, TurretBoard
from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.gantry.machine import Gantry
from pcbplan.problems.pick_and_place import HeadBoard, PickAndPlace
from pcbplan.problems.placement.board import Board

AnyMachine = PickAndPlace | ChipShooter | Gantry
MACHINES: dict[str, tuple[type[AnyMachine], type[Board]]] = {
    "pick-and-place": (PickAndPlace, HeadBoard),
    "chip-shooter": (ChipShooter, TurretBoard),
    "gantry": (Gantry, GantryBoard),
}
