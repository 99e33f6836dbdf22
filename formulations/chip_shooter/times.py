"""The table's and the carrier's times, by ref and slot number."""

from __future__ import annotations

import numpy as np

from pcbplan.formulations.data import type_of
from pcbplan.problems import Placement
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import Floats


def table_times(problem: Placement) -> dict[tuple[str, str], float]:
    """C1[i, j]: seconds for the table from component i to component j."""
    refs, parts = list(type_of(problem)), np.arange(len(problem.components))
    times = TurretBoard.of(problem).table_times(parts[:, None], parts[None])
    return {(refs[i], refs[j]): time for (i, j), time in _entries(times)}


def carrier_times(problem: Placement) -> dict[tuple[int, int], float]:
    """C2[r, s]: seconds for the carrier from slot r to slot s."""
    slots = np.arange(len(problem.loaded))
    times = TurretBoard.of(problem).carrier_times(slots[:, None], slots[None])
    return {(r + 1, s + 1): time for (r, s), time in _entries(times)}


def _entries(matrix: Floats) -> list[tuple[tuple[int, ...], float]]:
    return list(zip(np.ndindex(matrix.shape), matrix.ravel().tolist(), strict=True))


def index_time(problem: Placement) -> float:
    """Seconds for one step of the turret."""
    return TurretBoard.of(problem).machine.index_time


def gap_of(problem: Placement) -> int:
    """The parts on the turret between the one being picked and the one being placed."""
    return TurretBoard.of(problem).machine.gap
