"""A pick-and-place tour as two choices per part: the slot it comes from, and the slot after it.

In these arrays home is the last part and the last slot.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from pcbplan.budget import Budget
from pcbplan.problems.pick_and_place import HeadBoard
from pcbplan.problems.pick_and_place_returns import cheapest_returns
from pcbplan.problems.placement.board import EMPTY, Floats, Ints
from pcbplan.problems.placement.records import PlacementPlan

MOST_PARTS_TO_PATCH = 5000  # `plan_for_slots` weighs pairs of parts to join two loops


def return_legs(board: HeadBoard) -> Floats:
    """mm from each part to each slot. The head never goes from home straight back home."""
    legs = board.reach()
    legs[-1, -1] = np.inf
    return legs


def cheapest_feeders(board: HeadBoard, costs: Floats) -> Ints:
    """The type in each slot, for a cost per type (rows) and slot.

    The costs of a type that may have several feeders must not be positive.
    """
    already = np.bincount(board.loaded[board.loaded >= 0], minlength=len(board.types))
    # One row of an assignment problem for each feeder that a type may still add.
    row_type = np.repeat(np.arange(len(board.types)), board.most_feeders - already)
    required = (np.diff(row_type, prepend=-1) > 0) & (already[row_type] == 0)
    open_slots = np.flatnonzero(board.loaded == EMPTY)
    rows = costs[row_type][:, open_slots]
    if not required.all():
        rows[required] -= 3 * np.abs(rows).max(axis=1, initial=0).sum() or 1
    chosen, slots = linear_sum_assignment(rows)
    held = board.loaded.copy()
    held[open_slots[slots]] = row_type[chosen]
    return held


def slots_near(board: HeadBoard, feeder_shares: Floats, fetch_shares: Floats) -> Ints:
    """A slot for each part, close to fractional choices of each type's and each part's slots."""
    held = cheapest_feeders(board, -np.maximum(feeder_shares, 0) * board.counts[:, None])
    own = board.type_of[:, None] == held
    return np.asarray(np.where(own, fetch_shares, -1).argmax(axis=1))


def plan_for_slots(
    board: HeadBoard,
    slot_of_part: Ints,
    part_prices: Floats | None = None,
    budget: Budget | None = None,
) -> PlacementPlan:
    """A short tour for fixed slots: the cheapest successors, with their loops patched together."""
    legs, comes_from = return_legs(board), np.append(slot_of_part, len(board.slots))
    # Dearer than any exchange with another part, so still never chosen.
    legs[-1, -1] = 2 * legs.max(where=np.isfinite(legs), initial=0) + 1
    prices = legs.min(axis=1) if part_prices is None else part_prices
    goes_to = cheapest_returns(legs, np.bincount(comes_from), prices, budget or Budget())
    return euler_plan(board, slot_of_part, _patched(legs, comes_from, goes_to))


def euler_plan(board: HeadBoard, slot_of_part: Ints, goes_to: Ints) -> PlacementPlan:
    """The tour from home that makes every move once. Parts that it cannot reach are left out."""
    home = len(board.xy)
    waiting: list[list[int]] = [[] for _ in range(len(board.slots) + 1)]
    for part in reversed(range(home)):
        waiting[slot_of_part[part]].append(part)
    # Hierholzer's method
    path, order = [home], []
    while path:
        ahead = waiting[goes_to[path[-1]]]
        if ahead:
            path.append(ahead.pop())
        else:
            order.append(path.pop())
    order = order[-2::-1]
    return board.plan(order, slot_of_part[order])


def _patched(legs: Floats, comes_from: Ints, goes_to: Ints) -> Ints:
    """Join the loops, each by the cheapest exchange of next slots with a part outside it."""
    goes_to, parts, slots = goes_to.copy(), np.arange(len(legs)), legs.shape[1]
    graph = coo_array((np.ones(len(parts)), (comes_from, goes_to)), shape=(slots, slots))
    loop = connected_components(graph, directed=False)[1][comes_from]
    while True:
        labels, sizes = np.unique(loop, return_counts=True)
        if len(labels) == 1:
            return goes_to
        smallest = loop == labels[sizes.argmin()]
        inside, outside = parts[smallest], parts[~smallest]
        now = legs[parts, goes_to]
        exchanged = legs[inside][:, goes_to[outside]] + legs[outside][:, goes_to[inside]].T
        extra = exchanged - now[inside, None] - now[outside]
        row, column = np.unravel_index(extra.argmin(), extra.shape)
        i, j = inside[row], outside[column]
        goes_to[i], goes_to[j] = goes_to[j], goes_to[i]
        loop[smallest] = loop[j]
