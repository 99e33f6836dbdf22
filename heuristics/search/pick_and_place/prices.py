"""A first pick-and-place plan, from prices on the slots.

Put a price on each visit to a slot. Then every part simply heads for its cheapest slot, and the
feeders are an assignment problem. Prices rise where more parts arrive than are picked. The
feeders that result are close to optimal, also where annealing would take long to find them.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment

from pcbplan.budget import Budget
from pcbplan.heuristics.search.chains import Steps
from pcbplan.heuristics.sharing import share_out
from pcbplan.problems.pick_and_place import HeadBoard
from pcbplan.problems.placement.board import EMPTY, Floats, Ints

_MOST_FEEDERS = 400  # beyond this, one assignment takes too long to be interrupted
_ROUNDS = 200
_MOMENTUM = 0.7


def priced_steps(board: HeadBoard, reach: Floats, budget: Budget) -> Steps:
    """`reach` is the distance between each part (rows) and each slot."""
    feeder_of, slot_of = share_out(board, axis=int(board.slots.var(axis=0).argmax()))
    free, movable = np.flatnonzero(board.loaded == EMPTY), np.flatnonzero(slot_of == EMPTY)
    slot_of[movable] = free[: len(movable)]
    counts = np.bincount(feeder_of, minlength=len(slot_of))
    outward = np.zeros((len(slot_of), reach.shape[1]))
    for part, feeder in enumerate(feeder_of.tolist()):
        outward[feeder] += reach[part]
    prices = direction = np.zeros(reach.shape[1])
    best_bound, best_slots, best_prices = -np.inf, slot_of.copy(), prices
    rounds = min(_ROUNDS, len(reach)) if len(movable) <= _MOST_FEEDERS else 0
    for step in np.geomspace(0.1, 0.0005, rounds) * reach.mean():
        if budget.expired:
            break
        priced = reach + prices
        goals = priced.argmin(axis=1)
        costs = outward - counts[:, None] * prices
        slot_of[movable] = free[linear_sum_assignment(costs[np.ix_(movable, free)])[1]]
        bound = (
            priced[np.arange(len(goals)), goals].sum() + costs[np.arange(len(costs)), slot_of].sum()
        )
        if bound > best_bound:
            best_bound, best_slots, best_prices = bound, slot_of.copy(), prices
        surplus = np.bincount(goals, minlength=len(prices)) - np.bincount(
            slot_of, counts, len(prices)
        )
        direction = _MOMENTUM * direction + surplus
        prices = prices + step * direction / max(np.sqrt(np.mean(direction**2)), 1e-9)
    return _greedy_tour(reach, best_prices, best_slots[feeder_of])


def _greedy_tour(reach: Floats, prices: Floats, pick: Ints) -> Steps:
    """After each part, go to the cheapest slot that still has one."""
    waiting: list[list[int]] = [[] for _ in prices]
    for part, slot in enumerate(pick.tolist()):
        waiting[slot].append(part)
    prices = np.where(np.bincount(pick, minlength=len(prices)) > 0, prices, np.inf)
    order, part = np.empty_like(pick), 0
    for step in range(len(pick)):
        slot = (reach[part] + prices).argmin()
        order[step] = part = waiting[slot].pop()
        if not waiting[slot]:
            prices[slot] = np.inf
    return Steps(order, pick[order])
