"""Random changes to a chip shooter's sequence. Each returns its number of pieces, or 0."""

from __future__ import annotations

import math

from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.layouts.chip_shooter import TurretLayout, table_move
from pcbplan.heuristics.search.chip_shooter.turret import Cycle, wrap
from pcbplan.heuristics.search.feeders import Feeders
from pcbplan.problems.placement.board import Floats, Ints


@compiled
def list_neighbours(
    layout: TurretLayout, feeders: Feeders, near: Ints, scores: Floats, halt: Ints
) -> None:
    """For each part, those that table and carrier reach soonest. Slots are in order of x."""
    slots, last = len(feeders.held), near.shape[1] - 1
    for a in range(len(near)):
        if halt[0]:
            return
        for k in range(last + 1):
            scores[k] = math.inf
        own = feeders.pick[a]
        for away in range(2 * slots):
            slot = own + (away + 1) // 2 * (1 if away % 2 else -1)
            if not 0 <= slot < slots or feeders.held[slot] < 0:
                continue
            carrier = abs(layout.slot_x[slot] - layout.slot_x[own])
            if carrier >= scores[last]:
                continue
            t = feeders.held[slot]
            for b in feeders.by_type[feeders.first[t] : feeders.first[t + 1]]:
                score, k = carrier + table_move(layout, a, b), last
                if b == a or score >= scores[last]:
                    continue
                while k > 0 and scores[k - 1] > score:
                    scores[k], near[a, k] = scores[k - 1], near[a, k - 1]
                    k -= 1
                scores[k], near[a, k] = score, b


@inlined
def neighbour(cycle: Cycle, near: Ints, dice: Dice, p: int) -> int:
    """The position of a part that could well be next to position p. Now and then, any."""
    k = below(dice, near.shape[1] + 1)
    if k == near.shape[1]:
        return below(dice, len(cycle.order))
    return int(cycle.position[near[cycle.order[p], k]])


@inlined
def _piece(cycle: Cycle, piece: int, start: int, size: int) -> None:
    cycle.starts[piece], cycle.sizes[piece] = wrap(start, len(cycle.order)), size


@inlined
def exchange(cycle: Cycle, start: int, size: int, cut: int, turn: int) -> int:
    """Move `size` parts from `start` to just before position `cut`, backwards if `turn` is −1."""
    n = len(cycle.order)
    start = wrap(start, n)
    ahead = wrap(wrap(cut, n) - start, n) - size
    behind = n - size - ahead
    if size < 1 or ahead < 1:
        return 0
    if behind >= ahead:
        _piece(cycle, 0, cut, behind)
        _piece(cycle, 1, start + size, ahead)
        _piece(cycle, 2, start, size * turn)
    else:
        _piece(cycle, 0, start + size, ahead)
        _piece(cycle, 1, start, size * turn)
        _piece(cycle, 2, cut, behind)
    return 3


@inlined
def reverse(cycle: Cycle, start: int, size: int) -> int:
    if size < 2:
        return 0
    _piece(cycle, 0, start + size, len(cycle.order) - size)
    _piece(cycle, 1, start, -size)
    return 2


@inlined
def trade(cycle: Cycle, p: int, q: int, size: int) -> int:
    """Swap two stretches of equal size, which keeps everything between them in step."""
    n = len(cycle.order)
    p, q = wrap(p, n), wrap(q, n)
    if 2 * wrap(q - p, n) > n:
        p, q = q, p
    between = wrap(q - p, n) - size
    if between < 1:
        return 0
    _piece(cycle, 0, q + size, n - between - 2 * size)
    _piece(cycle, 1, q, size)
    _piece(cycle, 2, p + size, between)
    _piece(cycle, 3, p, size)
    return 4


@inlined
def propose(cycle: Cycle, near: Ints, dice: Dice, p: int, q: int) -> int:
    """A move that puts the part at q next to the one at p."""
    n, kind, after = len(cycle.order), below(dice, 100), below(dice, 2)
    if kind < 30:
        size = min(1 + below(dice, 1 + below(dice, 6)), n - 1)
        turn = 1 - 2 * below(dice, 2) if size > 1 else 1
        leads = (turn > 0) == (after == 1)
        return exchange(cycle, q if leads else q - size + 1, size, p + after, turn)
    if kind < 40:
        size = min(1 + below(dice, 1 + below(dice, 4)), n - 1)
        return trade(cycle, p + 1, q, size) if after else trade(cycle, p - size, q - size + 1, size)
    if kind < 50:
        if 2 * wrap(q - p, n) > n:
            p, q = q, p
        return reverse(cycle, p + after, wrap(q - p, n))
    # The stretch that q leads, or ends, is cut where its old neighbour finds a good partner.
    if after:
        size = wrap(neighbour(cycle, near, dice, wrap(q - 1, n)) - q, n)
        return exchange(cycle, q, size, p + 1, 1)
    size = wrap(q - neighbour(cycle, near, dice, wrap(q + 1, n)), n)
    return exchange(cycle, q - size + 1, size, p, 1)


@inlined
def propose_single(cycle: Cycle, dice: Dice, p: int, q: int) -> int:
    """The part at q as a piece of its own: next to the one at p, or where it is."""
    if below(dice, 3) and exchange(cycle, q, 1, p + below(dice, 2), 1):
        return 3
    _piece(cycle, 0, q + 1, len(cycle.order) - 1)
    _piece(cycle, 1, q, 1)
    return 2
