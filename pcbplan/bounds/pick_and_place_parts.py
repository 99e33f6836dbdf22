"""A stronger bound on head travel, from a price on each part.

The head leaves each part once. With that rule priced instead of enforced, a slot whose type has c
parts is entered from the c parts that suit it best, and the feeders form one assignment problem.
Unlike the slot prices, this charges a busy type for drawing parts from far away.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from pcbplan.bounds.pick_and_place import Prices
from pcbplan.budget import Budget
from pcbplan.problems.pick_and_place import HeadBoard
from pcbplan.problems.pick_and_place_tours import return_legs
from pcbplan.problems.placement.board import Floats, Ints

_ROUNDS = 1500
_PATIENCE = 7
_LEAST_PACE = 1e-5
_HOPED_GAIN = 0.001  # of the bound: a step at full pace aims this much higher
_RUNNERS_UP = 7
_MOST_MOVES, _MOST_SLOTS = 1_000_000, 400  # beyond these, the surcharges take too long to stop


def can_price_parts(board: HeadBoard) -> bool:
    parts, slots = len(board.xy), len(board.slots)
    is_plain = bool(board.most_feeders.max() == 1) and not board.problem.rack.rules
    return is_plain and parts * slots <= _MOST_MOVES and slots <= _MOST_SLOTS


def price_parts(board: HeadBoard, ceiling: float, budget: Budget) -> Prices:
    """The volume algorithm. It stops at `ceiling`, the cost of any plan.

    Each surcharge of the result holds by itself: unlike the slot prices', they do not add up.
    """
    relaxation = _Relaxation(board)
    point = relaxation.legs.min(axis=0)
    best, heading, _ = relaxation.solve(point)
    pace, stalled, gain = 0.1, 0, _HOPED_GAIN * best
    met: list[tuple[int, ...]] = []
    for _ in range(_ROUNDS):
        length = float(heading @ heading)
        if budget.expired or best >= ceiling * (1 - 1e-9) or pace < _LEAST_PACE or length < 1e-9:
            break
        trial = point + pace * gain / length * heading
        value, slope, slot_of = relaxation.solve(trial)
        met.append(tuple(slot_of[: len(board.types)].tolist()))
        if value > best:
            best, point, stalled = value, trial, 0
            pace = min(2.0, pace * 1.1) if slope @ heading > 0 else pace
        elif (stalled := stalled + 1) % _PATIENCE == 0:
            pace *= 0.66
        turn = slope - heading
        shortest = -float(heading @ turn) / max(float(turn @ turn), 1e-9)
        heading = heading + min(max(shortest, 0.01), 0.1) * turn
    # Near its peak, the ascent goes round the arrangements that the bound is a mixture of.
    latest = list(dict.fromkeys(reversed(met)))[:_RUNNERS_UP]
    return relaxation.prices(point, tuple(np.array(slots)[board.type_of] for slots in latest))


class _Choice(NamedTuple):
    legs: Floats  # (slots, parts), priced, with home last in both
    favourites: Ints  # per slot: as many parts as any type has, the cheapest first
    costs: Floats  # per feeder (rows) and slot
    slot_of: Ints  # per feeder


class _Relaxation:
    """There is a feeder per slot: one for each type, and then empty ones."""

    def __init__(self, board: HeadBoard) -> None:
        self.board, slots, types = board, len(board.slots), len(board.types)
        self.legs = np.ascontiguousarray(return_legs(board).T)
        self.counts = np.pad(board.counts, (0, slots - types))
        self.fetches = np.zeros((slots, slots))
        np.add.at(self.fetches, board.type_of, board.slot_distances())
        self.fetches[:types][~board.may_hold()] = np.inf

    def solve(self, point: Floats) -> tuple[float, Floats, Ints]:
        """The bound at `point`, its slope, and the slot of each feeder."""
        legs, favourites, costs, slot_of = self._choose(point)
        taken = favourites[slot_of][np.arange(favourites.shape[1]) < self.counts[:, None]]
        left = np.bincount(np.append(taken, legs[-1].argmin()), minlength=len(point))
        value = point.sum() + legs[-1].min() + costs[np.arange(len(costs)), slot_of].sum()
        return float(value), 1 - left.astype(float), slot_of

    def prices(self, point: Floats, runners_up: tuple[Ints, ...]) -> Prices:
        legs, favourites, costs, slot_of = self._choose(point)
        feeders = _surcharges(costs, slot_of)[: len(self.board.types)]
        returns = np.full(legs.shape, np.inf)
        returns[-1] = legs[-1] - legs[-1].min()
        ranked, counts = np.take_along_axis(legs[:-1], favourites, axis=1), self.board.counts
        for count in np.unique(counts):
            # A part that is no favourite displaces the last that is.
            extra = np.maximum(legs[:-1] - ranked[:, count - 1, None], 0)
            extra += feeders[counts == count].min(axis=0)[:, None]
            returns[:-1] = np.minimum(returns[:-1], extra)
        return Prices(
            board=self.board,
            bound=self.solve(point)[0],
            return_surcharge=returns.T,
            fetch_surcharge=feeders[self.board.type_of],
            slot_of_part=slot_of[self.board.type_of],
            part_prices=point,
            runners_up=runners_up,
            name="part prices",
        )

    def _choose(self, point: Floats) -> _Choice:
        legs, most = self.legs - point, self.counts.max()
        favourites = np.argpartition(legs[:-1], most - 1, axis=1)[:, :most]
        cheapest = np.take_along_axis(legs[:-1], favourites, axis=1)
        favourites = np.take_along_axis(favourites, cheapest.argsort(axis=1), axis=1)
        totals = np.pad(np.sort(cheapest, axis=1).cumsum(axis=1), ((0, 0), (1, 0)))
        costs = self.fetches + totals[:, self.counts].T
        return _Choice(legs, favourites, costs, linear_sum_assignment(costs)[1])


def _surcharges(costs: Floats, column_of: Ints) -> Floats:
    """How much more than the best assignment the best one costs that uses each entry."""
    rows = np.arange(len(costs))
    # To take another row's column starts a chain of such moves, which ends in the one given up.
    takes = costs[:, column_of] - costs[rows, column_of][:, None]
    chains = takes.copy()
    for via in rows:
        np.minimum(chains, chains[:, via, None] + chains[via], out=chains)
    return np.asarray(takes + chains.T)[:, column_of.argsort()]
