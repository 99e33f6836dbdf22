"""A lower bound on head travel, from a price on each slot.

The head enters each slot as often as it leaves it. With that rule priced instead of enforced, the
head goes from each part to its nearest slot, and the feeders form one assignment problem.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from pcbplan.budget import Budget
from pcbplan.problems.pick_and_place import HeadBoard
from pcbplan.problems.pick_and_place_tours import cheapest_feeders, return_legs
from pcbplan.problems.placement.board import Floats, Ints, Mask

_ROUNDS = 4000
_PATIENCE = 30


@dataclass(frozen=True)
class Prices:
    board: HeadBoard
    bound: float
    # What a plan costs at least beyond `bound` if the head goes from a part (rows; home last) to
    # a slot (columns; home last), and if it fetches a part from a slot.
    return_surcharge: Floats
    fetch_surcharge: Floats
    slot_of_part: Ints  # a valid arrangement that the prices favour
    part_prices: Floats  # what it is worth that the head leaves each part, and home
    runners_up: tuple[Ints, ...] = ()  # further arrangements, like `slot_of_part`
    name: str = "slot prices"

    def open_moves(self, ceiling: float) -> tuple[Mask, Mask]:
        """The returns and fetches that a plan of at most this cost can still use."""
        room = ceiling * (1 + 1e-9) - self.bound
        return self.return_surcharge <= room, self.fetch_surcharge <= room


def price_slots(board: HeadBoard, ceiling: float, budget: Budget) -> Prices:
    """Subgradient ascent. `ceiling` is the cost of any plan; it only steers the step length."""
    relaxation = _Relaxation(board)
    point = best_point = relaxation.start()
    best, heading = -np.inf, np.zeros(len(point))
    pace, stalled = 1.0, 0
    for _ in range(_ROUNDS):
        value, slope = relaxation.solve(point)
        stalled = 0 if value > best + 1e-9 * ceiling else stalled + 1
        if value > best:
            best, best_point = value, point
        if stalled >= _PATIENCE:
            pace, stalled = pace / 2, 0
        if budget.expired or best >= ceiling * (1 - 1e-9) or pace < 1e-3 or not slope.any():
            break
        # Averaging the slopes damps the zigzag of plain subgradient steps.
        heading = 0.2 * slope + 0.8 * heading
        length = pace * (ceiling - best) / max(heading @ heading, slope @ slope * 0.2)
        point = point + length * heading
    return relaxation.prices(best_point)


class _Relaxation:
    """A point is a price per slot and for home, then a reward for fetching each free part.

    A part is free when its type may have several feeders: it is then fetched from every one that
    its reward pays for, rather than from exactly one.
    """

    def __init__(self, board: HeadBoard) -> None:
        self.board = board
        self.legs = return_legs(board)
        self.fetches = board.slot_distances()
        self.slots = len(board.slots)
        n, types = len(board.xy), len(board.types)
        by_type = csr_array((np.ones(n), (board.type_of, np.arange(n))), shape=(types, n))
        self.is_free = board.most_feeders[board.type_of] > 1
        self.free = np.flatnonzero(self.is_free)
        self.free_by_type = by_type[:, self.free]
        self.tied_counts = by_type @ (~self.is_free).astype(float)
        self.tied_fetches = by_type @ (self.fetches * ~self.is_free[:, None])

    def start(self) -> Floats:
        return np.concatenate([np.zeros(self.slots + 1), self.fetches[self.free].mean(axis=1)])

    def solve(self, point: Floats) -> tuple[float, Floats]:
        """The bound at `point`, and its slope."""
        price, reward = point[: self.slots + 1], point[self.slots + 1 :]
        returns = self.legs - price
        nearest = returns.argmin(axis=1)
        margins = self._margins(point)
        costs = self._feeder_costs(point, margins)
        held = cheapest_feeders(self.board, costs)
        used = np.flatnonzero(held >= 0)
        fetched = (margins < 0) & (self.board.type_of[self.free, None] == held)

        value = returns[np.arange(len(nearest)), nearest].sum() + price[-1] + reward.sum()
        value += costs[held[used], used].sum()
        leaves = np.append(fetched.sum(axis=0), 1.0)
        leaves[used] += self.tied_counts[held[used]]
        enters = np.bincount(nearest, minlength=self.slots + 1)
        return float(value), np.concatenate([leaves - enters, 1 - fetched.sum(axis=1)])

    def prices(self, point: Floats) -> Prices:
        returns = self.legs - point[: self.slots + 1]
        margins = self._margins(point)
        held = cheapest_feeders(self.board, self._feeder_costs(point, margins))
        own = self.board.type_of[:, None] == held
        fetch_surcharge = np.zeros_like(self.fetches)
        fetch_surcharge[self.free] = np.maximum(margins, 0)
        return Prices(
            board=self.board,
            bound=self.solve(point)[0],
            return_surcharge=returns - returns.min(axis=1, keepdims=True),
            fetch_surcharge=fetch_surcharge,
            slot_of_part=np.where(own, self.fetches + point[: self.slots], np.inf).argmin(axis=1),
            part_prices=returns.min(axis=1),
        )

    def _margins(self, point: Floats) -> Floats:
        return self.fetches[self.free] + point[: self.slots] - point[self.slots + 1 :, None]

    def _feeder_costs(self, point: Floats, margins: Floats) -> Floats:
        tied = self.tied_fetches + self.tied_counts[:, None] * point[: self.slots]
        return np.asarray(tied + self.free_by_type @ np.minimum(margins, 0))
