"""Room to work on a two-link chromosome, and what each machine must say about one."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pcbplan.heuristics.compiling.jit import compiled, per_layout
from pcbplan.heuristics.layouts.placement import Layout
from pcbplan.heuristics.sharing import feeders_to_place
from pcbplan.problems.placement.board import Board, Ints


class Bench(NamedTuple):
    """The meaning of the second link's genes, and room to work on one chromosome."""

    feeders: Ints  # the type, or EMPTY, that each gene stands for
    slots_of: Ints  # (types, copies)
    copies: Ints
    picks: Ints
    trial: Ints
    winner: Ints
    taken: Ints
    notes: Any  # the machine's own, from `note_order` for `swap_change`


def bench_for(board: Board, notes: object) -> Bench:
    parts, types, slots = len(board.xy), len(board.types), len(board.slots)
    return Bench(
        feeders=feeders_to_place(board),
        slots_of=np.zeros((types, board.most_feeders.max()), np.int64),
        copies=np.zeros(types, np.int64),
        picks=np.zeros(parts, np.int64),
        trial=np.zeros(parts, np.int64),
        winner=np.zeros(parts, np.int64),
        taken=np.zeros(max(parts, slots), np.int64),
        notes=notes,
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


@per_layout
def fitness(layout: Layout, bench: Bench, order: Ints) -> float:
    """The cost of `order` with the feeders last arranged. Fills `bench.picks`.

    Ties go to the lowest slot, so that a chromosome has one cost.
    """
    raise NotImplementedError


@per_layout
def note_order(layout: Layout, bench: Bench, order: Ints) -> bool:
    """Prepare for `swap_change`, and say whether it may be used with these feeders."""
    raise NotImplementedError


@per_layout
def swap_change(
    layout: Layout, bench: Bench, order: Ints, t: int, partner: int, old: int, new: int
) -> float:
    """The cost of type t's only feeder going from `old` to `new`, as `partner` goes back."""
    raise NotImplementedError


@compiled
def decode(layout: Layout, bench: Bench, order: Ints, genes: Ints) -> None:
    """Fill `bench.picks` for a chromosome."""
    arrange(layout, bench, genes)
    fitness(layout, bench, order)
