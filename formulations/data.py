"""How the placement models are indexed: by ref, type name and slot number."""

from __future__ import annotations

import numpy as np

from pcbplan.problems import Placement
from pcbplan.problems.placement.board import Board

HOME = 0  # in place of a ref or of a slot

Stop = str | int


def type_of(problem: Placement) -> dict[str, str]:
    """The type of each part."""
    return {component.ref: component.type for component in problem.components}


def parts_of(problem: Placement) -> dict[str, list[str]]:
    """The parts of each type."""
    parts: dict[str, list[str]] = {name: [] for name in problem.types}
    for component in problem.components:
        parts[component.type].append(component.ref)
    return parts


def slots_of(problem: Placement) -> dict[str, list[int]]:
    """The slots that each type can be in, given the loaded feeders."""
    rows = zip(problem.types, Board.of(problem).may_hold(), strict=True)
    return {name: (np.flatnonzero(row) + 1).tolist() for name, row in rows}


def types_by_slot(problem: Placement) -> dict[int, list[str]]:
    """The types that each slot can hold."""
    columns = enumerate(Board.of(problem).may_hold().T, start=1)
    types = problem.types
    return {l: [types[t] for t in np.flatnonzero(column)] for l, column in columns}


def optional_slots(problem: Placement) -> set[int]:
    """The slots that may stay empty: the free ones, if there are more of them than types."""
    free = {l for l, name in enumerate(problem.loaded, start=1) if not name}
    return free if problem.spare_slots or "width" in problem.rules else set()


def most_feeders(problem: Placement) -> dict[str, int]:
    """How many slots each type may have."""
    return dict(zip(problem.types, Board.of(problem).most_feeders.tolist(), strict=True))
