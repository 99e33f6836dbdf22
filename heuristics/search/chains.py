"""An annealing chain, and the best plan that it has met."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from pcbplan.heuristics.arrays import copy
from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.problems.placement.board import Floats, Ints

# Up to this many parts, the best state is kept after every move, and not just every iteration.
SMALL_BOARD = 64


class Steps(NamedTuple):
    """A plan: the part and the slot of each step."""

    order: Ints
    picks: Ints


class Chain(Protocol):
    def anneal(self, temperature: float, moves: int) -> float:
        """Try `moves` random moves. Returns the least cost so far."""

    def best(self) -> Steps: ...


class Best(NamedTuple):
    """A chain's best state. `links` is whatever stands for the sequence on its machine."""

    cost: Floats
    links: Ints
    pick: Ints


def no_best(links: Ints, pick: Ints) -> Best:
    return Best(np.array([np.inf]), links.copy(), pick.copy())


@inlined
def keep_if_best(best: Best, cost: float, links: Ints, pick: Ints) -> None:
    if cost < best.cost[0] * (1 - 1e-12):
        best.cost[0] = cost
        copy(links, best.links)
        copy(pick, best.pick)
