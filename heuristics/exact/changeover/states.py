"""A state: the boards built so far, their cost, and which feeders may still be on the machine.

Which ones did stay is left open until they are needed. A state has levels, each a set of types
and an allowance. Some feeders can all have stayed if, at every level, at most the allowance of
them lie outside its set. Only types that are still needed are listed.
"""

from __future__ import annotations

from typing import NamedTuple

from pcbplan.heuristics.bits import count
from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.problems.placement.board import Floats, Ints

# A state's fields in the pool. Its levels follow them, each as the allowance and then the words.
RIVAL, QUEUED, PARENT, BUILT, LOADS, STOPS, LEVELS, FIRST_LEVEL = range(8)
BEATEN = -1  # in place of STOPS
_MANY = 1 << 40


class Boards(NamedTuple):
    """At most 62. Types of the width `unit` are left open, and the `odd` ones are branched on."""

    sets: Ints
    clashes: Ints  # for each board, those that cannot share a set-up with it
    fewest_stops: Ints  # by set of boards, if there is such a table
    odd: Ints
    widths: Ints  # by type
    unit: int
    slots: int
    per_load: float
    per_stop: float


class Memory(NamedTuple):
    """States are known by their place in `pool`, and 0 is none."""

    pool: Ints
    used: Ints  # [the first free place, the best finished state]
    ceiling: Floats  # only plans below it are sought
    rivals: Ints  # a hash table by BUILT, of lists through RIVAL
    queues: Ints  # by the number of boards built, of lists through QUEUED


@inlined
def most_kept(pool: Ints, state: int, wanted: Ints) -> int:
    """How many of `wanted` can be on the machine together."""
    most, level = _MANY, state + FIRST_LEVEL
    for _ in range(pool[state + LEVELS]):
        kept = pool[level]
        for w in range(len(wanted)):
            kept += count(pool[level + 1 + w] & wanted[w])
        most, level = min(most, kept), level + 1 + len(wanted)
    return most


@inlined
def write_levels(
    pool: Ints, old: int, new: int, on: Ints, kept: int, room: int, live: Ints, odd: Ints
) -> None:
    """The levels after a set-up that holds `on`, `kept` of which stayed, with `room` over."""
    words, levels, least = len(on), 0, _MANY
    for k in range(-1, pool[old + LEVELS]):
        source, allowance = old + FIRST_LEVEL + k * (words + 1), room
        if k >= 0:
            allowance = pool[source] - kept
            for w in range(words):
                allowance += count(pool[source + 1 + w] & on[w])
        if allowance >= least:
            continue
        least, level = allowance, new + FIRST_LEVEL + levels * (words + 1)
        pool[level] = allowance
        for w in range(words):
            earlier = pool[source + 1 + w] & ~odd[w] if k >= 0 else 0
            pool[level + 1 + w] = (earlier | on[w]) & live[w]
        # A level that this one implies makes way, so that equal states look alike.
        while levels and _size(pool, level - words - 1, words) >= _size(pool, level, words):
            level, levels = level - words - 1, levels - 1
            for w in range(words + 1):
                pool[level + w] = pool[level + words + 1 + w]
        levels += 1
    pool[new + LEVELS] = levels


@inlined
def _size(pool: Ints, level: int, words: int) -> int:
    size = pool[level]
    for w in range(words):
        size += count(pool[level + 1 + w])
    return int(size)


@inlined
def _beats(boards: Boards, pool: Ints, state: int, other: int) -> bool:
    """Whether `state` could load whatever `other` may have kept, and still cost no more."""
    lead = boards.per_load * (pool[other + LOADS] - pool[state + LOADS])
    lead += boards.per_stop * (pool[other + STOPS] - pool[state + STOPS])
    if lead < 0:
        return False
    words, own = boards.sets.shape[1], state + FIRST_LEVEL
    for _ in range(pool[state + LEVELS]):
        outside, theirs = _MANY, other + FIRST_LEVEL
        for _ in range(pool[other + LEVELS]):
            kept = pool[theirs]
            for w in range(words):
                kept += count(pool[theirs + 1 + w] & ~pool[own + 1 + w])
            outside, theirs = min(outside, kept), theirs + words + 1
        if boards.per_load * (outside - pool[own]) > lead:
            return False
        own += words + 1
    return True


@compiled
def admit(boards: Boards, memory: Memory, new: int) -> bool:
    """Queue the state at the end of the pool unless a rival beats it, and drop those it beats."""
    pool, built = memory.pool, memory.pool[new + BUILT]
    bucket = ((built * 0x1E3779B97F4A7C15) >> 32) & (len(memory.rivals) - 1)
    before, rival = 0, memory.rivals[bucket]
    while rival:
        is_alike, following = pool[rival + BUILT] == built, pool[rival + RIVAL]
        if is_alike and _beats(boards, pool, rival, new):
            return False
        if is_alike and _beats(boards, pool, new, rival):
            pool[rival + STOPS] = BEATEN
            if before:
                pool[before + RIVAL] = following
            else:
                memory.rivals[bucket] = following
        else:
            before = rival
        rival = following
    pool[new + RIVAL], memory.rivals[bucket] = memory.rivals[bucket], new
    pool[new + QUEUED], memory.queues[count(built)] = memory.queues[count(built)], new
    memory.used[0] = new + FIRST_LEVEL + pool[new + LEVELS] * (boards.sets.shape[1] + 1)
    return True
