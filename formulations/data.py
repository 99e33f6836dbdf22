"""How the placement models are indexed: by ref, type name and slot number."""

from __future__ import annotations

import numpy as np

from pcbplan.problems import Placement
from pcbplan.problems.placement.board import Board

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
