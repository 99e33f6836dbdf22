"""The coefficients of the placement models, indexed by ref, type name and slot number."""

from __future__ import annotations

import numpy as np

from pcbplan.problems import Placement
from pcbplan.problems.board import Board, Floats, distances

HOME = 0  # in place of a ref or of a slot

Stop = str | int


def type_of(problem: Placement) -> dict[str, str]:
    return {component.ref: component.type for component in problem.components}


def parts_of(problem: Placement) -> dict[str, list[str]]:
    parts: dict[str, list[str]] = {name: [] for name in problem.types}
    for component in problem.components:
        parts[component.type].append(component.ref)
    return parts


def slots_of(problem: Placement) -> dict[str, list[int]]:
    """The slots that each type can be in, given the loaded feeders."""
    rows = zip(problem.types, Board.of(problem).may_hold(), strict=True)
    return {name: (np.flatnonzero(row) + 1).tolist() for name, row in rows}


def head_distances(problem: Placement) -> dict[tuple[Stop, int], float]:
    """d[i, l]: mm between component i and slot l, where either may be HOME."""
    board = Board.of(problem)
    home = board.pick_and_place.home
    matrix = distances(np.vstack([home, board.xy])[:, None], np.vstack([home, board.slots])[None])
    stops: list[Stop] = [HOME, *type_of(problem)]
    return {
        (i, l): distance
        for i, row in zip(stops, matrix.tolist(), strict=True)
        for l, distance in enumerate(row)
    }


def table_times(problem: Placement) -> dict[tuple[str, str], float]:
    """C1[i, j]: seconds for the table from component i to component j."""
    refs, parts = list(type_of(problem)), np.arange(len(problem.components))
    times = Board.of(problem).table_times(parts[:, None], parts[None])
    return {(refs[i], refs[j]): time for (i, j), time in _entries(times)}


def carrier_times(problem: Placement) -> dict[tuple[int, int], float]:
    """C2[r, s]: seconds for the carrier from slot r to slot s."""
    slots = np.arange(len(problem.loaded))
    times = Board.of(problem).carrier_times(slots[:, None], slots[None])
    return {(r + 1, s + 1): time for (r, s), time in _entries(times)}


def _entries(matrix: Floats) -> list[tuple[tuple[int, ...], float]]:
    return list(zip(np.ndindex(matrix.shape), matrix.ravel().tolist(), strict=True))
