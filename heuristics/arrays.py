"""Small steps on arrays, for compiled loops that cannot allocate."""

from __future__ import annotations

from typing import TypeVar

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.problems.placement.board import Floats, Ints

_Numbers = TypeVar("_Numbers", Ints, Floats)


@inlined
def copy(source: _Numbers, target: _Numbers) -> None:
    for p in range(len(source)):
        target[p] = source[p]


@inlined
def swap(link: Ints, i: int, j: int) -> None:
    link[i], link[j] = link[j], link[i]
