"""The cost of a two-link chromosome, under the book's retrieval rules (3.6.6.4 and 4.6.2.4)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.jit import compiled, inlined
from pcbplan.heuristics.layout import Layout, apart, reach
from pcbplan.heuristics.sharing import feeders_to_place
from pcbplan.problems.board import Board, Floats, Ints


class Bench(NamedTuple):
    """The meaning of the second link's genes, and room to work on one chromosome."""

    feeders: Ints  # the type, or EMPTY, that each gene stands for
    slots_of: Ints  # (types, copies)
    copies: Ints
    picks: Ints
    trial: Ints
    winner: Ints
    taken: Ints
    detours: Floats  # (types, slots): the travel that a type causes from each slot
    floor: Floats  # what table and turret take during each carrier move
    first_move: Ints  # per type, a linked list of the carrier moves to and from it
    next_move: Ints


def bench_for(board: Board) -> Bench:
    parts, types, slots = len(board.xy), len(board.types), len(board.slots)
    return Bench(
        feeders=feeders_to_place(board),
        slots_of=np.zeros((types, board.most_feeders.max()), np.int64),
        copies=np.zeros(types, np.int64),
        picks=np.zeros(parts, np.int64),
        trial=np.zeros(parts, np.int64),
        winner=np.zeros(parts, np.int64),
        taken=np.zeros(max(parts, slots), np.int64),
        detours=np.zeros((types, slots)),
        floor=np.zeros(parts),
        first_move=np.zeros(types, np.int64),
        next_move=np.zeros(2 * parts, np.int64),
    )


@compiled
def arrange(layout: Layout, bench: Bench, genes: Ints) -> None:
    """List each type's slots, when free slot k holds the feeder `genes[k]`."""
    for t in range(len(bench.copies)):
        bench.copies[t] = 0
    k = 0
    for slot in range(len(layout.loaded)):
        t = layout.loaded[slot]
        if k < len(genes) and layout.free[k] == slot:
            t = bench.feeders[genes[k]]
            k += 1
        if t >= 0:
            bench.slots_of[t, bench.copies[t]] = slot
            bench.copies[t] += 1


@inlined
def floor_during(layout: Layout, order: Ints, p: int) -> float:
    """Seconds that table and turret take while the carrier goes from pick p to pick p + 1."""
    step = p - layout.gap  # negative indices wrap, as the steps do
    return max(apart(layout, order[step - 1], order[step]), layout.index_time)


@compiled
def fitness(layout: Layout, bench: Bench, order: Ints) -> float:
    """The cost of `order` with the feeders last arranged. Fills `bench.picks`.

    A head takes the shortest detour, and a carrier the nearest slot. Ties, and a carrier's
    first pick, go to the lowest slot, so that a chromosome has one cost.
    """
    n, picks = len(order), bench.picks
    total = 0.0
    for p in range(n):
        t, least = layout.type_of[order[p]], math.inf
        for copy in range(bench.copies[t]):
            slot = bench.slots_of[t, copy]
            if not layout.chip_shooter:
                move = reach(layout, order[p - 1] if p else n, slot) + reach(layout, order[p], slot)
            else:
                move = abs(layout.slot_x[slot] - layout.slot_x[picks[p - 1]]) if p else 0.0
            if move < least:
                picks[p], least = slot, move
        if not layout.chip_shooter:
            total += least
        elif p:
            total += max(least, floor_during(layout, order, p - 1))
    if not layout.chip_shooter:
        return total + apart(layout, order[n - 1], n)
    back: float = abs(layout.slot_x[picks[0]] - layout.slot_x[picks[n - 1]])
    return total + max(back, floor_during(layout, order, n - 1))
