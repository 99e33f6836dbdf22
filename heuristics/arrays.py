"""Small steps on arrays, for compiled loops that cannot allocate."""

from __future__ import annotations

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.problems.placement.board import Ints


@inlined
def copy(source: Ints, target: Ints) -> None:
    for p in range(len(source)):
        target[p] = source[p]


@inlined
def swap(link: Ints, i: int, j: int) -> None:
    link[i], link[j] = link[j], link[i]
