"""The cheapest slot to go to after each part, when every slot's number of visits is given.

It is a transportation problem with few destinations, so its paths are sought among those alone.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pcbplan.budget import Budget
from pcbplan.problems.placement.board import Floats, Ints, Mask


def cheapest_returns(legs: Floats, visits: Ints, part_prices: Floats, budget: Budget) -> Ints:
    """A column of `legs` for each row. Good `part_prices` only save time.

    `legs` must be finite. Once the budget ends, the parts that are still too many go to any slot
    that lacks one.
    """
    used = np.flatnonzero(visits)
    legs, visits, slots = legs[:, used], visits[used], np.arange(len(used))
    legs = legs - np.sort(legs - part_prices[:, None], axis=0)[visits - 1, slots]
    goes_to = legs.argmin(axis=1)
    surplus = np.bincount(goes_to, minlength=len(slots)) - visits
    # The least that it costs to send a part of one slot (rows) to another, and that part.
    detour, mover = np.empty((len(slots),) * 2), np.zeros((len(slots),) * 2, np.int64)
    price, changed = np.zeros(len(slots)), set(slots.tolist())
    while surplus.any() and not budget.expired:
        for slot in changed:
            parts = np.flatnonzero(goes_to == slot)
            extra = legs[parts] - legs[parts, slot, None]
            detour[slot] = extra.min(axis=0, initial=np.inf)
            mover[slot] = parts[extra.argmin(axis=0)] if len(parts) else 0
        distance, before = _shortest_paths(detour + price[:, None] - price, surplus > 0)
        price, changed = price + distance, set()
        for end in np.flatnonzero(surplus < 0).tolist():
            path = [end]
            while before[path[-1]] >= 0:
                path.append(before[path[-1]])
            movers = mover[path[1:], path[:-1]]
            if surplus[path[-1]] > 0 and (goes_to[movers] == path[1:]).all():
                goes_to[movers] = path[:-1]
                surplus[[end, path[-1]]] += 1, -1
                changed.update(path)
    for slot in np.flatnonzero(surplus > 0).tolist():
        lacking = np.repeat(slots, np.maximum(-surplus, 0))[: surplus[slot]]
        goes_to[np.flatnonzero(goes_to == slot)[-len(lacking) :]] = lacking
        np.add.at(surplus, lacking, 1)
    return np.asarray(used[goes_to])


def _shortest_paths(lengths: Floats, is_source: Mask) -> tuple[Floats, list[int]]:
    """Each node's distance from the sources, and the node before it, which is negative for none."""
    size = len(lengths)
    # Built by hand, since SciPy would take a zero in a dense matrix for a missing arc.
    heads, starts = np.tile(np.arange(size), size), np.arange(size + 1) * size
    graph = csr_array((np.maximum(lengths, 0).ravel(), heads, starts))
    distance, before, _ = dijkstra(
        graph, indices=np.flatnonzero(is_source), return_predecessors=True, min_only=True
    )
    return distance, before.tolist()
