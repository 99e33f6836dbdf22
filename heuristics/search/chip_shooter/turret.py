"""A chip shooter's cycle, and the cost of cutting it into pieces and joining them anew.

Edge e leads from position e − 1 to position e. The carrier travels edge e while the table
travels edge e − lag, so a cut changes only the steps that straddle it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.layouts.chip_shooter import TurretLayout
from pcbplan.problems.placement.board import Floats, Ints

_MOST_PIECES = 4


class Cycle(NamedTuple):
    lag: int
    order: Ints
    position: Ints
    table: Floats  # per edge, and at least the index time
    carrier: Floats
    # A move: piece k starts at starts[k] and has sizes[k] parts, backwards if that is negative.
    # The pieces are in their new order, and piece 0 stays where it is.
    starts: Ints
    sizes: Ints
    new_order: Ints
    new_table: Floats


def cycle_of(layout: TurretLayout, order: Ints) -> Cycle:
    """A cycle that still needs a `refresh`."""
    n = len(order)
    return Cycle(
        lag=(layout.gap + 1) % n,
        order=order.copy(),
        position=np.zeros(n, np.int64),
        table=np.zeros(n),
        carrier=np.zeros(n),
        starts=np.zeros(_MOST_PIECES, np.int64),
        sizes=np.zeros(_MOST_PIECES, np.int64),
        new_order=np.zeros(n, np.int64),
        new_table=np.zeros(n),
    )


@inlined
def wrap(p: int, n: int) -> int:
    """p modulo n, for −n ≤ p < 2n, without a division."""
    p = p - n if p >= n else p
    return p + n if p < 0 else p


@inlined
def table_time(layout: TurretLayout, a: int, b: int) -> float:
    dx, dy = abs(layout.x[a] - layout.x[b]), abs(layout.y[a] - layout.y[b])
    return float(max(dx, dy, layout.index_time))


@inlined
def carrier_time(layout: TurretLayout, pick: Ints, a: int, b: int) -> float:
    return float(abs(layout.slot_x[pick[a]] - layout.slot_x[pick[b]]))


@inlined
def refresh(layout: TurretLayout, cycle: Cycle, pick: Ints, first: int, count: int) -> None:
    """Bring `count` positions from `first`, and the edges into them, up to date."""
    n = len(cycle.order)
    before = cycle.order[first - 1]
    for k in range(count):
        p = wrap(first + k, n)
        part = cycle.order[p]
        cycle.position[part] = p
        cycle.table[p] = table_time(layout, before, part)
        cycle.carrier[p] = carrier_time(layout, pick, before, part)
        before = part


@inlined
def total_time(cycle: Cycle) -> float:
    total = 0.0
    for e in range(len(cycle.order)):
        total += max(cycle.table[e - cycle.lag], cycle.carrier[e])
    return total


@inlined
def _ends(cycle: Cycle, piece: int) -> tuple[int, int]:
    """The positions of a piece's first and last part, in its new direction."""
    start, size = cycle.starts[piece], cycle.sizes[piece]
    end = wrap(start + abs(size) - 1, len(cycle.order))
    return (start, end) if size > 0 else (end, start)


@inlined
def added_travel(layout: TurretLayout, cycle: Cycle, pick: Ints, pieces: int) -> float:
    """A quick guess at a move's cost, from its new and old edges alone."""
    added = 0.0
    tail = _ends(cycle, pieces - 1)[1]
    for piece in range(pieces):
        head, next_tail = _ends(cycle, piece)
        a, b, cut = cycle.order[tail], cycle.order[head], cycle.starts[piece]
        added += table_time(layout, a, b) - cycle.table[cut]
        added += max(carrier_time(layout, pick, a, b), layout.index_time)
        added -= max(cycle.carrier[cut], layout.index_time)
        tail = next_tail
    return added


@inlined
def move_cost(layout: TurretLayout, cycle: Cycle, pick: Ints, pieces: int) -> float:
    """The exact change in the cycle's time. Work is `lag` per cut, plus the reversed parts."""
    n, lag = len(cycle.order), cycle.lag
    table, carrier, new_table = cycle.table, cycle.carrier, cycle.new_table
    # First the table's side of every step that changes, by new position.
    at, tail = 0, _ends(cycle, pieces - 1)[1]
    for piece in range(pieces):
        start, size = cycle.starts[piece], abs(cycle.sizes[piece])
        head, next_tail = _ends(cycle, piece)
        new_table[at] = table_time(layout, cycle.order[tail], cycle.order[head])
        if cycle.sizes[piece] > 0:
            for k in range(max(1, size - lag), size):
                new_table[at + k] = table[start + k - n]
        else:
            for k in range(1, size):
                new_table[at + k] = table[start + size - k - n]
        at, tail = at + size, next_tail
    change, at = 0.0, 0
    for piece in range(pieces):
        start, size = cycle.starts[piece], abs(cycle.sizes[piece])
        head, next_tail = _ends(cycle, piece)
        joint = carrier_time(layout, pick, cycle.order[tail], cycle.order[head])
        change += max(new_table[at - lag], joint) - max(table[start - lag], carrier[start])
        forward = cycle.sizes[piece] > 0
        for k in range(1, min(size, lag + 1) if forward else size):
            e = wrap(start + (k if forward else size - k), n)
            change += max(new_table[at + k - lag], carrier[e]) - max(table[e - lag], carrier[e])
        at, tail = at + size, next_tail
    return change


@inlined
def make_move(layout: TurretLayout, cycle: Cycle, pick: Ints, pieces: int) -> None:
    n, count = len(cycle.order), 0
    for piece in range(1, pieces):
        head, step = _ends(cycle, piece)[0], 1 if cycle.sizes[piece] > 0 else -1
        for k in range(abs(cycle.sizes[piece])):
            cycle.new_order[count] = cycle.order[wrap(head + step * k, n)]
            count += 1
    first = wrap(cycle.starts[0] + cycle.sizes[0], n)
    for k in range(count):
        cycle.order[first + k - n] = cycle.new_order[k]
    refresh(layout, cycle, pick, first, count + 1)
