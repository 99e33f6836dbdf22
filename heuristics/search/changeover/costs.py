"""The cost of an order of boards, in compiled code."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.bits import count, packed
from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.problems.changeover.essentials import Essentials
from pcbplan.problems.placement.board import Floats, Ints


class Shop(NamedTuple):
    """Two rows follow the boards': the loaded feeders, which start an order, and an empty end."""

    sets: Ints
    word_width: Ints  # a word holds types of one width, and the narrowest come first
    apart: Floats  # how unlike two boards are, in feeders
    slots: int
    per_load: float
    per_stop: float
    is_plain: bool  # equal widths and no stop time, where `extend` is exact
    least_loads: int  # of a plain shop, before any feeder has to make way


class Bench(NamedTuple):
    """Scratch space: the types of each run of boards that shares a stop, and its free slots."""

    runs: Ints
    room: Ints
    taken: Ints
    union: Ints


def shop_of(core: Essentials) -> Shop:
    problem, rows = core.problem, np.vstack([core.uses, core.is_loaded, core.is_loaded & False])
    widths = np.unique(core.widths) if core.types else np.ones(1, np.int64)
    blocks = [packed(rows[:, core.widths == width]) for width in widths]
    unit = int(widths[0]) if len(widths) == 1 else 1
    word_width = np.repeat(widths // unit, [block.shape[1] for block in blocks])
    shared = rows.astype(np.float32) @ rows.T.astype(np.float32)
    sizes, slots = shared.diagonal(), problem.slots // unit
    apart = ((sizes[:, None] + sizes) / 2 - shared).astype(np.float64)
    is_plain = len(widths) == 1 and not problem.per_stop
    least = min(slots, len(core.types)) - int(core.is_loaded.sum())
    prices = float(problem.per_load), float(problem.per_stop)
    return Shop(np.hstack(blocks), word_width, apart, slots, *prices, is_plain, least)


def bench_for(shop: Shop) -> Bench:
    rows, words = shop.sets.shape
    return Bench(*(np.zeros(shape, np.int64) for shape in ((rows, words), rows, rows, words)))


@inlined
def extend(
    shop: Shop, union: Ints, order: Ints, swaps: Ints, reach: Ints, place: int, step: int
) -> None:
    """Set swaps[place]: the fewest feeders that make way up to there, coming in steps of `step`.

    A stretch of boards forces as many swaps as its types exceed the slots. The count of
    keep-soonest is the most that stretches force which share only their ends. No later stretch
    need start before reach[place].
    """
    sets, board = shop.sets, order[place]
    most, start, other, last = -1, place, place, reach[place - step]
    if sets.shape[1] == 1:
        types = sets[board, 0]
        while other != last:
            other -= step
            types |= sets[order[other], 0]
            forced = swaps[other] + count(types)
            start = other if forced > most else start
            most = max(most, forced)
    else:
        for w in range(len(union)):
            union[w] = sets[board, w]
        while other != last:
            other -= step
            forced, row = swaps[other], sets[order[other]]
            for w in range(len(union)):
                union[w] |= row[w]
                forced += count(union[w])
            start = other if forced > most else start
            most = max(most, forced)
    swaps[place], reach[place] = max(most - shop.slots, swaps[place - step]), start


@compiled
def form_runs(shop: Shop, bench: Bench, order: Ints, breaks: Ints) -> int:
    """A board joins the run before it if it fits, unless it `breaks`. Run 0 is what is loaded."""
    sets, runs, last = shop.sets, bench.runs, -1
    for place in range(len(order) - 1):
        board, alone, added = order[place], 0, 0
        for w in range(sets.shape[1]):
            alone += shop.word_width[w] * count(sets[board, w])
            added += shop.word_width[w] * count(sets[board, w] & ~runs[max(last, 0), w])
        if last < 1 or breaks[board] or added > bench.room[last]:
            last += 1
            runs[last][:] = 0
            bench.room[last], added = shop.slots, alone
        bench.room[last] -= added
        for w in range(sets.shape[1]):
            runs[last, w] |= sets[board, w]
    return last


@compiled
def count_loads(shop: Shop, bench: Bench, last: int) -> int:
    """`Rack.kept_soonest` on the runs, counting only. It uses up `bench.room`."""
    runs, wanted, loads = bench.runs, bench.union, 0
    for run in range(1, last + 1):
        missing = 0
        for w in range(len(wanted)):
            wanted[w] = runs[run, w] & ~runs[run - 1, w]
            missing += count(wanted[w])
        idle, room = run - 1, bench.room[run - 1]
        while idle > 0 and room > 0 and missing > 0:
            bench.taken[idle] = 0
            for w in range(len(wanted)):
                kept, width = count(wanted[w] & runs[idle - 1, w]), shop.word_width[w]
                wanted[w] &= ~runs[idle - 1, w]
                if kept * width > room:
                    kept = room // width
                room -= kept * width
                missing -= kept
                bench.taken[idle] += kept * width
            idle -= 1
            room = min(room, bench.room[idle])
        carried = 0
        for between in range(idle + 1, run):
            carried += bench.taken[between]
            bench.room[between] -= carried
        loads += missing
    return loads
