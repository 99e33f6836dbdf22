"""Random changes to a few parts of a chip shooter's sequence.

Each returns its number of pieces, or 0. It looks at all the neighbours of a part, and draws one of
the moves that add less than `limit` to the travel. `found` is room for their positions.
"""

from __future__ import annotations

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.search.chip_shooter.neighbours import neighbour
from pcbplan.heuristics.search.chip_shooter.turret import (
    Cycle,
    set_piece,
    travel_between,
    travel_of,
    wrap,
)
from pcbplan.problems.placement.board import Ints

_LONGEST_INSERTION, _LONGEST_TRADE, _LONGEST_REVERSAL = 5, 3, 40


@inlined
def insertion(cycle: Cycle, start: int, size: int, cut: int, turn: int) -> int:
    """Move `size` parts from `start` to just before position `cut`, backwards if `turn` is −1."""
    n = len(cycle.order)
    ahead = wrap(cut - start, n) - size
    if ahead < 1:
        return 0
    set_piece(cycle, 0, cut, n - size - ahead)
    set_piece(cycle, 1, start + size, ahead)
    set_piece(cycle, 2, start, size * turn)
    return 3


@inlined
def propose_insertion(
    cycle: Cycle, near: Ints, found: Ints, dice: Dice, p: int, limit: float
) -> int:
    n, order = len(cycle.order), cycle.order
    size = min(1 + below(dice, 1 + below(dice, _LONGEST_INSERTION)), n - 1)
    end, backwards, after = wrap(p + size, n), below(dice, 2) & (size > 1), below(dice, 2)
    head, tail = (order[end - 1], order[p]) if backwards else (order[p], order[end - 1])
    limit += travel_of(cycle, p) + travel_of(cycle, end)
    limit -= travel_between(cycle, order[p - 1], order[end])
    count = 0
    for k in range(near.shape[1]):
        cut = wrap(neighbour(cycle, near, head if after else tail, k) + after, n)
        added = travel_between(cycle, order[cut - 1], head) - travel_of(cycle, cut)
        added += travel_between(cycle, tail, order[cut])
        found[count] = cut
        count += (added < limit) & (wrap(cut - p, n) > size)
    return insertion(cycle, p, size, found[below(dice, count)], 1 - 2 * backwards) if count else 0


@inlined
def propose_reversal(
    cycle: Cycle, near: Ints, found: Ints, dice: Dice, p: int, limit: float
) -> int:
    n, order, after = len(cycle.order), cycle.order, below(dice, 2)
    edge, count = wrap(p + after, n), 0
    for k in range(near.shape[1]):
        other = wrap(neighbour(cycle, near, order[p], k) + after, n)
        size = min(wrap(other - edge, n), wrap(edge - other, n))
        added = travel_between(cycle, order[edge - 1], order[other - 1]) - travel_of(cycle, edge)
        added += travel_between(cycle, order[edge], order[other]) - travel_of(cycle, other)
        found[count] = other
        count += (added < limit) & (size > 1) & (size <= _LONGEST_REVERSAL)
    if count == 0:
        return 0
    other = found[below(dice, count)]
    start, end = (edge, other) if 2 * wrap(other - edge, n) <= n else (other, edge)
    size = wrap(end - start, n)
    set_piece(cycle, 0, end, n - size)
    set_piece(cycle, 1, start, -size)
    return 2


@inlined
def propose_trade(cycle: Cycle, near: Ints, found: Ints, dice: Dice, p: int, limit: float) -> int:
    """Swap two stretches of equal size, which keeps everything between them in step."""
    n, order = len(cycle.order), cycle.order
    size = min(1 + below(dice, 1 + below(dice, _LONGEST_TRADE)), n - 1)
    end, after, count = wrap(p + size, n), below(dice, 2), 0
    limit += travel_of(cycle, p) + travel_of(cycle, end)
    for k in range(near.shape[1]):
        q = neighbour(cycle, near, order[p - 1 if after else end], k)
        q = wrap(q - (0 if after else size - 1), n)
        q_end, apart = wrap(q + size, n), wrap(q - p, n)
        added = -travel_of(cycle, q) - travel_of(cycle, q_end)
        added += travel_between(cycle, order[p - 1], order[q])
        added += travel_between(cycle, order[q_end - 1], order[end])
        added += travel_between(cycle, order[q - 1], order[p])
        added += travel_between(cycle, order[end - 1], order[q_end])
        found[count] = q
        count += (added < limit) & (apart > size) & (apart < n - size)
    if count == 0:
        return 0
    q = found[below(dice, count)]
    between = wrap(q - p, n) - size
    set_piece(cycle, 0, q + size, n - between - 2 * size)
    set_piece(cycle, 1, q, size)
    set_piece(cycle, 2, end, between)
    set_piece(cycle, 3, p, size)
    return 4


@inlined
def propose_any(cycle: Cycle, dice: Dice, p: int) -> int:
    """Any stretch, moved anywhere or reversed in place. No guess rules it out."""
    n = len(cycle.order)
    size = 1 + below(dice, min(n - 1, _LONGEST_REVERSAL))
    if insertion(cycle, p, size, below(dice, n), 1 - 2 * below(dice, 2)):
        return 3
    set_piece(cycle, 0, p + size, n - size)
    set_piece(cycle, 1, p, -size)
    return 2
