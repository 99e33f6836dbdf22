"""What the search needs from each kind of machine."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from pcbplan.budget import Budget
from pcbplan.heuristics.arrays import copy
from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.draws import Dice
from pcbplan.problems.placement.board import Board, Floats, Ints

# Up to this many parts, the best state is kept after every move, and not just every iteration.
SMALL_BOARD = 64


class Steps(NamedTuple):
    """A plan: the part and the slot of each step."""

    order: Ints
    picks: Ints


class Heat(NamedTuple):
    """Temperatures, in units of `Landscape.scale`, and the iterations that a cooling needs."""

    hot: tuple[float, float]  # a range that melts the feeder arrangement
    warm: tuple[float, float]  # a range that keeps most of it
    cold: float
    least_to_melt: int
    most_useful: int


class Chain(Protocol):
    def anneal(self, temperature: float, moves: int) -> float:
        """Try `moves` random moves. Returns the least cost so far."""

    def best(self) -> Steps: ...


class Landscape(Protocol):
    """One board on one machine. Threads share it, and each has its own chains."""

    heat: Heat
    floor: float  # no plan costs less

    @property
    def board(self) -> Board: ...

    def first_steps(self, budget: Budget) -> Steps: ...

    def scale(self, steps: Steps) -> float:
        """The size of a typical change in cost."""

    def fresh_feeders(
        self, steps: Steps, moves: float, rng: np.random.Generator, budget: Budget
    ) -> Steps | None:
        """A start for a cooling of so many moves, where melting would not find better feeders."""

    def chain(self, steps: Steps, dice: Dice, halt: Ints) -> Chain: ...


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
