"""Exchanges of long stretches of a chip shooter's sequence, found one joint at a time.

Between pieces longer than the lag, each joint has a cost of its own. If a move of three joints
adds less than is allowed, then one of them adds less than a third of that. So only the few such
joints are followed up, as in Lin and Kernighan's search. For shorter pieces this is a guess.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.search.chip_shooter.lanes import paired_time
from pcbplan.heuristics.search.chip_shooter.neighbours import NEIGHBOURS, neighbour
from pcbplan.heuristics.search.chip_shooter.turret import (
    Cycle,
    at,
    carrier_time,
    set_piece,
    table_time,
    wrap,
)
from pcbplan.problems.placement.board import Ints

_SPLITS = 24


class Leads(NamedTuple):
    """The positions that a move may go on to, and recent cheap ways to split the cycle in two."""

    positions: Ints
    splits: Ints  # each is the two parts that would trade predecessors
    oldest: Ints


def no_leads() -> Leads:
    positions, splits = np.zeros(NEIGHBOURS, np.int64), np.zeros((_SPLITS, 2), np.int64)
    return Leads(positions, splits, np.zeros(1, np.int64))


@inlined
def _cut(cycle: Cycle, edge: int) -> float:
    """The time of the steps that straddle an edge."""
    return paired_time(cycle.table, edge, cycle.carrier, edge, cycle.lag + 1)


@inlined
def _joint(cycle: Cycle, edge: int, q: int) -> float:
    """The time of those steps if the edge led to position q instead."""
    a, b = cycle.order[edge - 1], cycle.order[np.uint64(q)]
    first = max(at(cycle.table, edge), carrier_time(cycle, a, b))
    last = max(table_time(cycle, a, b), at(cycle.carrier, q + cycle.lag))
    return first + last + paired_time(cycle.table, edge + 1, cycle.carrier, q + 1, cycle.lag - 1)


@inlined
def propose_exchange(
    cycle: Cycle, near: Ints, leads: Leads, dice: Dice, edge: int, allowed: float
) -> int:
    """A move that cuts `edge` and seems to add less than `allowed`: its number of pieces, or 0."""
    n, cut, found = len(cycle.order), _cut(cycle, edge), 0
    for k in range(near.shape[1]):
        q = neighbour(cycle, near, cycle.order[edge - 1], k)
        leads.positions[found] = q
        found += (_joint(cycle, edge, q) - (cut + _cut(cycle, q)) / 2 < allowed / 3) & (q != edge)
    first = below(dice, found)
    for lead in range(found):
        q = leads.positions[lead - first + (found if lead < first else 0)]
        size, added = wrap(q - edge, n), _joint(cycle, edge, q) - cut - _cut(cycle, q)
        split = added + _joint(cycle, q, edge)
        if split < allowed / 2 and _bridge(cycle, leads, edge, q, allowed - split):
            return 4
        for k in range(near.shape[1]):
            r = neighbour(cycle, near, cycle.order[q - 1], k)
            change = added + _joint(cycle, q, r) - _cut(cycle, r) + _joint(cycle, r, edge)
            reach = wrap(r - edge, n)
            if (change < allowed) & (reach > size):
                set_piece(cycle, 0, r, n - reach)
                set_piece(cycle, 1, q, reach - size)
                set_piece(cycle, 2, edge, size)
                return 3
    return 0


@inlined
def _bridge(cycle: Cycle, leads: Leads, edge: int, q: int, allowed: float) -> bool:
    """Two splits that cross each other leave one cycle. Failing that, this one is kept."""
    n = len(cycle.order)
    size = wrap(q - edge, n)
    for k in range(_SPLITS):
        r, s = cycle.position[leads.splits[k, 0]], cycle.position[leads.splits[k, 1]]
        to_r, to_s = wrap(r - edge, n), wrap(s - edge, n)
        inside, outside = min(to_r, to_s), max(to_r, to_s)
        if (inside > 0) & (inside < size) & (outside > size):
            change = _joint(cycle, r, s) + _joint(cycle, s, r) - _cut(cycle, r) - _cut(cycle, s)
            if change < allowed:
                set_piece(cycle, 0, edge + outside, n - outside)
                set_piece(cycle, 1, q, outside - size)
                set_piece(cycle, 2, edge + inside, size - inside)
                set_piece(cycle, 3, edge, inside)
                return True
    oldest = leads.oldest[0]
    leads.splits[oldest, 0], leads.splits[oldest, 1] = cycle.order[edge], cycle.order[q]
    leads.oldest[0] = wrap(oldest + 1, _SPLITS)
    return False
