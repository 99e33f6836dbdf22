"""The swaps that every three boards in a row force.

An order splits into triples that share only their ends, in two ways. So its swaps are at least half
of those of all its triples. Each board picks its own two neighbours, and prices coax the boards to
pick each other. What one pays the other earns, so the prices cancel out in any real order.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from pcbplan.budget import Budget
from pcbplan.problems.placement.board import Mask

_MOST_BOARDS = 250  # the table has their cube
_STEPS, _FIRST_STEP, _LAST_STEP = 200, 0.5, 0.01  # times the root of a typical board's types
_ROUNDING = 0.05


def swaps_in_triples(uses: Mask, holds: int, budget: Budget) -> int:
    """`uses` has a row for each board, and the machine holds `holds` feeders."""
    if not 3 <= len(uses) <= _MOST_BOARDS or (swaps := _table(uses, holds, budget)) is None:
        return 0
    n, best, seconds = len(swaps), 0.0, budget.remaining
    boards, prices, priced = np.arange(n), np.zeros((n, n), np.float32), np.empty_like(swaps)
    for step in range(_STEPS):
        np.add(swaps, prices[:, None, :], out=priced)
        with_first = priced.min(axis=2) + prices
        first = with_first.argmin(axis=1)
        best = max(best, float(with_first[boards, first].sum(dtype=np.float64)))
        if budget.expired:
            break
        picks = np.zeros((n, n), np.float32)
        picks[boards, first] = picks[boards, priced[boards, first].argmin(axis=1)] = 1
        picks += np.clip(picks.sum(axis=0) - 2, -2, 4) / 4  # a popular board costs everyone more
        progress = max(step / _STEPS, 1 - budget.remaining / max(seconds, 1e-9))
        size = math.sqrt(uses.sum() / n) * _FIRST_STEP * (_LAST_STEP / _FIRST_STEP) ** progress
        prices += np.float32(size) * (picks - picks.T)
    return math.ceil(best / 2 - _ROUNDING)


def _table(uses: Mask, holds: int, budget: Budget) -> NDArray[np.float32] | None:
    """Swaps by the middle board and its two neighbours. An empty board closes the order."""
    rows = np.pad(uses, ((0, 1), (0, 0))).astype(np.float32)
    common, swaps = rows @ rows.T, np.zeros((len(rows),) * 3, np.float32)
    for middle, own in enumerate(uses):
        if budget.expired:
            return None
        inside, room = rows[:, own], holds - int(own.sum())
        shared = common - inside @ inside.T
        sizes = shared.diagonal()
        beside = np.maximum(sizes - room, 0)
        swaps[middle] = np.maximum(sizes[:, None] + sizes - shared - room, beside[:, None] + beside)
    each = np.arange(len(rows))
    swaps[each, each, :] = swaps[each, :, each] = swaps[:, each, each] = np.inf
    return swaps
