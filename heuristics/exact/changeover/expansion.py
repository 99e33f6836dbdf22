"""The steps of the programme: every set-up that can follow a state."""

from __future__ import annotations

from typing import NamedTuple

from pcbplan.heuristics.bits import WORD, count
from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.heuristics.exact.changeover.states import (
    BEATEN,
    BUILT,
    FIRST_LEVEL,
    LEVELS,
    LOADS,
    PARENT,
    QUEUED,
    STOPS,
    Boards,
    Memory,
    admit,
    most_kept,
    write_levels,
)
from pcbplan.problems.placement.board import Ints


class Scratch(NamedTuple):
    """The first three are stacks, with an entry for each board that has joined a group."""

    unions: Ints
    groups: Ints
    joined: Ints
    on: Ints
    live: Ints
    optional: Ints  # odd feeders that may stay on
    chosen: Ints  # a stack of places in `optional`


@compiled
def explore(boards: Boards, memory: Memory, scratch: Scratch, halt: Ints) -> bool:
    """Expand every state, the fewest boards first. False if the memory or the time ran out."""
    pool = memory.pool
    for layer in range(len(boards.sets)):
        state = memory.queues[layer]
        while state:
            is_alive = pool[state + STOPS] != BEATEN
            if is_alive and not _try_groups(boards, memory, scratch, state, halt):
                return False
            state = pool[state + QUEUED]
    return True


@inlined
def _try_groups(boards: Boards, memory: Memory, scratch: Scratch, state: int, halt: Ints) -> bool:
    """One board at a time if stops are free. Else each group that fits, with all that it covers."""
    sets, unions, groups, n = boards.sets, scratch.unions, scratch.groups, len(boards.sets)
    groups[0], depth, board = memory.pool[state + BUILT], 0, 0
    while depth or board < n:
        if board == n:
            if depth == 1 and boards.per_load == 0:
                break  # the groups may then come in any order, so one holds the first board left
            depth -= 1
            board = scratch.joined[depth]
        elif not groups[depth] >> board & 1:
            union, built = unions[depth + 1], groups[depth] | 1 << board
            for w in range(len(union)):
                union[w] = unions[depth, w] | sets[board, w]
            room = boards.slots - _width(boards, union)
            for other in range(n if depth and room >= 0 else 0):
                if not built >> other & 1 and _is_within(sets[other], union):
                    built |= 1 << other
            is_new = (built ^ groups[depth]) & ((1 << board) - 1) == 0
            if room >= 0 and is_new:
                if not _try_keeps(boards, memory, scratch, state, built, union, room, halt):
                    return False
                if boards.per_stop > 0:
                    scratch.joined[depth], groups[depth + 1] = board, built
                    depth += 1
        board += 1
    return True


@compiled
def _try_keeps(
    boards: Boards,
    memory: Memory,
    scratch: Scratch,
    state: int,
    built: int,
    need: Ints,
    room: int,
    halt: Ints,
) -> bool:
    """Make the set-up for `need`, with each choice of the odd feeders that could stay beside it."""
    pool, on, live, words = memory.pool, scratch.on, scratch.live, len(need)
    live[:] = 0
    clique = stops = options = 0
    for board in range(len(boards.sets)):
        if not built >> board & 1:
            for w in range(words):
                live[w] |= boards.sets[board, w]
            if clique & ~boards.clashes[board] == 0:
                clique, stops = clique | 1 << board, stops + 1
    if len(boards.fewest_stops):
        stops = boards.fewest_stops[len(boards.fewest_stops) - 1 - built]
    # No choice can do better than to keep all that the state may hold.
    to_load = 0
    for w in range(words):
        on[w] = need[w] | live[w]
        to_load += count(on[w])
    least = boards.per_load * (pool[state + LOADS] + to_load - most_kept(pool, state, on))
    if least + boards.per_stop * (pool[state + STOPS] + 1 + stops) >= memory.ceiling[0]:
        return not halt[0]
    for w in range(words):
        on[w], idle = need[w], pool[state + FIRST_LEVEL + 1 + w] & boards.odd[w] & ~need[w]
        while idle and boards.per_load > 0:
            scratch.optional[options] = WORD * w + count((idle & -idle) - 1)
            options, idle = options + 1, idle & (idle - 1)
    depth, option, largest = 0, 0, FIRST_LEVEL + (pool[state + LEVELS] + 1) * (words + 1)
    while True:
        if halt[0] or memory.used[0] + largest > len(pool):
            return False
        _step(boards, memory, state, built, on, room, live, stops)
        while option == options or boards.widths[scratch.optional[option]] > room:
            if option == options:
                if depth == 0:
                    return True
                depth -= 1
                option = scratch.chosen[depth]
                room += _toggle(boards, on, scratch.optional[option])
            option += 1
        room -= _toggle(boards, on, scratch.optional[option])
        scratch.chosen[depth], depth, option = option, depth + 1, option + 1


@inlined
def _step(
    boards: Boards,
    memory: Memory,
    old: int,
    built: int,
    on: Ints,
    room: int,
    live: Ints,
    stops: int,
) -> None:
    """Admit the next state, unless its bound reaches the ceiling. `stops` are still to come."""
    pool, new, kept = memory.pool, memory.used[0], most_kept(memory.pool, old, on)
    write_levels(pool, old, new, on, kept, room // boards.unit, live, boards.odd)
    loads, to_load = pool[old + LOADS] - kept, -most_kept(pool, new, live)
    for w in range(len(on)):
        loads, to_load = loads + count(on[w]), to_load + count(live[w])
    pool[new + PARENT], pool[new + BUILT] = old, built
    pool[new + LOADS], pool[new + STOPS] = loads, pool[old + STOPS] + 1
    least = boards.per_load * (loads + to_load) + boards.per_stop * (pool[new + STOPS] + stops)
    if least < memory.ceiling[0] and admit(boards, memory, new) and stops == 0:
        memory.ceiling[0], memory.used[1] = least, new


@inlined
def _toggle(boards: Boards, on: Ints, feeder: int) -> int:
    on[feeder // WORD] ^= 1 << feeder % WORD
    return int(boards.widths[feeder])


@inlined
def _width(boards: Boards, types: Ints) -> int:
    width = 0
    for w in range(len(types)):
        odd = types[w] & boards.odd[w]
        width += boards.unit * count(types[w] ^ odd)
        while odd:
            width += boards.widths[WORD * w + count((odd & -odd) - 1)]
            odd &= odd - 1
    return width


@inlined
def _is_within(types: Ints, union: Ints) -> bool:
    outside = 0
    for w in range(len(types)):
        outside |= types[w] & ~union[w]
    return outside == 0
