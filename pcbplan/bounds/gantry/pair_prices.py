"""The linear relaxation of the exact network, without connectivity, over ever better arcs.

The solver only suggests prices. The bound is worked out from them, however rough they are.
"""

from __future__ import annotations

from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import eye_array, hstack

from pcbplan.bounds.gantry.pair_rows import Rows, rows_of
from pcbplan.budget import Budget
from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.gantry.networks.pairs import PART, Pairs
from pcbplan.problems.placement.board import Floats, Ints

_ARCS_PER_ROW = 7  # that stay in the program while its optimum still falls fast
_MOST_ROUNDS = 200


class PairPrices(NamedTuple):
    bound: float
    surcharge: Floats  # what a plan with an arc costs at least, beyond `bound`


def price_pairs(board: GantryBoard, pairs: Pairs, closeness: float, budget: Budget) -> PairPrices:
    """It ends once the bound is within the share `closeness` of the relaxation's optimum."""
    rows, nodes, is_cycle = rows_of(board, pairs), int(pairs.head.max()) + 1, pairs.is_cycle
    # A plan has at most one arc at each last placement, either way, and one that leaves home.
    once = np.where(is_cycle, pairs.head, nodes + pairs.tail)
    groupings = [once, np.where(is_cycle, nodes + pairs.tail, pairs.head)]
    groupings += [pairs.facts[:, PART + k] + 1 for k in range(len(board.offsets))]
    best, inside = PairPrices(board.dwell, np.zeros(len(once))), np.zeros(0, np.int64)
    value, prices, is_falling = np.inf, np.zeros(len(rows.lower)), True
    for _ in range(_MOST_ROUNDS):
        reduced, least = pairs.seconds - prices @ rows.arcs, np.zeros(2 * nodes)
        np.minimum.at(least, once, reduced)
        if (bound := board.dwell + rows.worth(prices) + least.sum()) >= best.bound:
            best = PairPrices(bound, reduced - least[once])
        if best.bound >= (board.dwell + value) * (1 - closeness):
            break
        most = _ARCS_PER_ROW * len(prices) if is_falling else None
        kept = inside[np.argsort(reduced[inside])[:most]]
        reduced[inside] = np.inf
        if len(inside) and reduced.min() >= 0:
            break
        inside = np.unique(np.concatenate([kept, *(_cheapest(g, reduced) for g in groupings)]))
        if (solution := _solve(rows, inside, pairs.seconds, budget)) is None:
            break
        is_falling, (value, prices) = solution[0] < value * (1 - 1e-3), solution
    return best


def _cheapest(groups: Ints, costs: Floats) -> Ints:
    """The cheapest entry of each group."""
    least, chosen = np.full(groups.max() + 1, np.inf), np.full(groups.max() + 1, -1)
    np.minimum.at(least, groups, costs)
    entries = np.flatnonzero(costs == least[groups])
    chosen[groups[entries]] = entries
    return chosen[chosen >= 0]


def _solve(rows: Rows, arcs: Ints, seconds: Floats, budget: Budget) -> tuple[float, Floats] | None:
    """The least travel and its prices. Any row may be missed, at the cost of two longest arcs.

    Interior prices swing far less from round to round than those of the simplex.
    """
    if budget.expired:
        return None
    misses, unit = eye_array(len(rows.lower)), float(seconds.mean()) or 1.0
    matrix = hstack([rows.arcs[:, arcs], rows.feeders, misses, -misses], format="csc")
    penalties = np.full(2 * len(rows.lower), 2 * seconds.max())
    costs = np.concatenate([seconds[arcs], np.zeros(rows.feeders.shape[1]), penalties]) / unit
    highs, limits = highspy.Highs(), (np.zeros(len(costs)), np.full(len(costs), np.inf))
    highs.silent()
    options = {"solver": "ipm", "run_crossover": "off", "presolve": "off"}
    for name, setting in (options | {"time_limit": budget.remaining}).items():
        highs.setOptionValue(name, setting)
    highs.addRows(len(rows.lower), rows.lower, rows.upper, 0, [], [], [])
    entries = matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addCols(len(costs), costs, *limits, matrix.nnz, *entries)
    highs.run()
    prices = unit * np.array(highs.getSolution().row_dual)
    if budget.expired or len(prices) != len(rows.lower) or not np.isfinite(prices).all():
        return None
    prices[np.where(prices > 0, np.isinf(rows.lower), np.isinf(rows.upper))] = 0
    return unit * highs.getObjectiveValue(), prices
