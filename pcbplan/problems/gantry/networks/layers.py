"""A relaxed network for any number of nozzles, in which a cycle is a path through layers.

A layer knows which nozzles have picked, or have yet to place, but not what they carry. So a path
may pick one type and place another, and only the totals have to agree. It knows no tips either.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations, pairwise, permutations, product
from typing import Literal, NamedTuple

import numpy as np

from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.placement.board import Floats

MOST_NOZZLES = 6

Role = Literal["pick", "arrive", "leave", "place", "change", "next", "home"]


class Layer(NamedTuple):
    """Its nodes are the slots ("pick", "next"), the parts ("place"), or the nozzles."""

    role: Role
    nozzle: int = 0
    loaded: tuple[int, ...] = ()  # the nozzles that carry a part on leaving it
    shown: int = 0  # those of their parts that the camera has seen

    @property
    def opens_cycle(self) -> bool:
        return self.role == "pick" and len(self.loaded) == 1


class Hop(NamedTuple):
    tail: Layer
    head: Layer
    seconds: Floats  # between their nodes; infinite where there is no arc


class Layers:
    """`hops` come in an order that a path can follow. "next" is the next cycle's first pick."""

    def __init__(self, board: GantryBoard) -> None:
        machine, offsets = board.machine, board.offsets
        self._board, self._nozzles = board, range(len(offsets))
        self._in_order = machine.in_nozzle_order
        self.slots = np.flatnonzero(board.may_hold().any(axis=0))
        self._seconds = cache(self._between)
        self._loads = [load for k in self._nozzles for load in combinations(self._nozzles, k + 1)]
        self.has_changer = machine.changer is not None and len(board.tips.names) > 1
        self.hops = [*self._picking(), *self._showing(), *self._placing(), *self._linking()]
        # From home to each first pick (nozzles, slots): directly, and by way of the changer.
        firsts = board.slots[self.slots] - offsets[:, None]
        self.openings = [machine.travel(machine.home, firsts)]
        if self.has_changer:
            changer = self._points("change", 0)[:, None, None]
            via = machine.travel(machine.home, changer) + machine.travel(changer, firsts)
            self.openings.append(via.min(axis=0))

    def _picking(self) -> Iterator[Hop]:
        for load in self._loads:
            for k in self._ends(load, -1):
                before = _without(load, k)
                for last in self._ends(before, -1):
                    yield self._hop(Layer("pick", last, before), Layer("pick", k, load))

    def _showing(self) -> Iterator[Hop]:
        for load in self._loads:
            picks = [Layer("pick", k, load) for k in self._ends(load, -1)]
            arrival = Layer("arrive", loaded=load)
            if self._board.aligned.any():
                yield from (self._hop(pick, arrival) for pick in picks)
            for shown in self._shown_among(load):
                if shown:
                    departure = Layer("leave", loaded=load, shown=shown)
                    yield Hop(arrival, departure, self._at_camera(load, shown))
                for tail in [departure] if shown else picks:
                    yield from self._placements(tail)

    def _placing(self) -> Iterator[Hop]:
        for load in reversed(self._loads):
            for last in self._nozzles[: load[0]] if self._in_order else self._nozzles:
                for shown in self._shown_among(load) if last not in load else ():
                    yield from self._placements(Layer("place", last, load, shown))

    def _placements(self, tail: Layer) -> Iterator[Hop]:
        """To a part that the camera has seen, or to one that it has not."""
        for k, is_shown in product(self._ends(tail.loaded, 0), (False, True)):
            head = Layer("place", k, _without(tail.loaded, k), tail.shown - is_shown)
            if head.shown in self._shown_among(head.loaded) and is_shown in self._board.aligned:
                yield Hop(tail, head, self._seconds(tail.role, tail.nozzle, "place", k, is_shown))

    def _shown_among(self, load: tuple[int, ...]) -> range:
        aligned = self._board.aligned
        return range(len(load) if aligned.all() else 0, len(load) + 1 if aligned.any() else 1)

    def _linking(self) -> Iterator[Hop]:
        nexts = [Layer("next", k) for k in self._nozzles]
        goals = [Layer("change")] * self.has_changer + [*nexts, Layer("home")]
        yield from (self._hop(Layer("place", k), goal) for k in self._nozzles for goal in goals)
        yield from (self._hop(Layer("change"), goal) for goal in nexts if self.has_changer)

    def _ends(self, load: tuple[int, ...], end: int) -> tuple[int, ...]:
        """The nozzles of `load` that may go first (0) or last (-1)."""
        return (load[end],) if self._in_order and load else load

    def _hop(self, tail: Layer, head: Layer) -> Hop:
        return Hop(tail, head, self._seconds(tail.role, tail.nozzle, head.role, head.nozzle))

    def _between(self, tail: Role, a: int, head: Role, b: int, is_shown: bool = False) -> Floats:
        board = self._board
        seconds = board.machine.travel(self._points(tail, a)[:, None], self._points(head, b))
        if head == "place":
            seconds[:, ~board.tips.lifts[:, b].any(axis=1)] = np.inf
            seconds[:, board.aligned != is_shown] = np.inf
        if tail == head == "place":
            seconds[board.ranks[:, None] > board.ranks] = np.inf
            np.fill_diagonal(seconds, np.inf)
        return seconds

    def _points(self, role: Role, nozzle: int) -> Floats:
        board, machine = self._board, self._board.machine
        if role in ("pick", "next", "place"):
            targets = board.xy if role == "place" else board.slots[self.slots]
            return np.asarray(targets - board.offsets[nozzle])
        if role == "home":
            return np.array([machine.home])
        station = machine.changer if role == "change" else machine.camera
        return np.asarray(np.asarray(station) - board.offsets)

    def _at_camera(self, load: tuple[int, ...], count: int) -> Floats:
        """From the first to the last of `count` nozzles that it sees."""
        apart = self._seconds("arrive", 0, "leave", 0).tolist()
        least = np.full((len(apart), len(apart)), np.inf)
        for order in (combinations if self._in_order else permutations)(load, count):
            seconds = sum(apart[a][b] for a, b in pairwise(order))
            least[order[0], order[-1]] = min(seconds, least[order[0], order[-1]])
        return least


def layer_arcs(board: GantryBoard) -> float:
    """About this many arcs. Infinite with too many nozzles to list their sets."""
    if (nozzles := len(board.offsets)) > MOST_NOZZLES:
        return math.inf
    hops = nozzles * (nozzles + 1) * 2 ** (nozzles - 1) / 2
    hops *= nozzles if 0 < board.aligned.mean() < 1 else 1
    return float(hops * (len(board.xy) + len(board.slots) + nozzles) ** 2)


def _without(load: tuple[int, ...], nozzle: int) -> tuple[int, ...]:
    return tuple(k for k in load if k != nozzle)
