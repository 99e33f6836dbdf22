"""Moves of feeders between slots, and of parts between a type's feeders."""

from __future__ import annotations

from typing import NamedTuple

from pcbplan.heuristics.arrays import copy
from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.search.gantry.cycles import PART, SLOT, Cycles
from pcbplan.heuristics.search.gantry.lookup import Lookup
from pcbplan.heuristics.search.journal import touch
from pcbplan.problems.gantry.tour import IDLE, PICK
from pcbplan.problems.placement.board import EMPTY, Ints

_NEARBY = 4  # slots


class Feeders(NamedTuple):
    held: Ints  # the type that starts in each slot
    tried: Ints  # the same, after the move
    goal: Ints  # where the move sends each slot's feeder


@inlined
def move_feeders(lookup: Lookup, feeders: Feeders, cycles: Cycles, where: Ints, dice: Dice) -> bool:
    """Exchange, rotate or reverse stretches of slots. False if the feeders then do not fit."""
    held, tried, goal = feeders
    slots, t = len(held), below(dice, len(lookup.widths))
    part = lookup.by_type[lookup.first[t] + below(dice, lookup.first[t + 1] - lookup.first[t])]
    r = cycles.cells[where[part, 0], SLOT, where[part, 1]]
    s = below(dice, slots) if below(dice, 2) else r - _NEARBY + below(dice, 2 * _NEARBY + 1)
    if s == r or not 0 <= s < slots:
        return False
    for slot in range(slots):
        goal[slot] = slot
    low, high, choice = min(r, s), max(r, s), below(dice, 16)
    if choice < 2 and high - low <= 2 * _NEARBY:
        turn = 1 + below(dice, high - low)
        for slot in range(low, high + 1):
            goal[slot] = (
                low + (slot - low + turn) % (high - low + 1) if choice else low + high - slot
            )
    else:
        length = max(lookup.widths[t], lookup.widths[held[s]] if held[s] >= 0 else 1)
        length += below(dice, _NEARBY) if choice < 4 else 0
        for step in range(min(length, high - low, slots - high)):
            goal[low + step], goal[high + step] = high + step, low + step
    for slot in range(slots):
        if goal[slot] != slot and lookup.loaded[slot] != EMPTY:
            return False
        tried[goal[slot]] = held[slot]
    if not _fit(lookup, tried):
        return False
    for slot in range(low, slots):
        if goal[slot] != slot and held[slot] >= 0:
            for part in lookup.by_type[lookup.first[held[slot]] : lookup.first[held[slot] + 1]]:
                c, k = where[part, 0], where[part, 1]
                touch(cycles, c, 1 << PICK)
                cycles.cells[c, SLOT, k] = goal[cycles.saved_cells[c, SLOT, k]]
    return True


@inlined
def repick(lookup: Lookup, feeders: Feeders, cycles: Cycles, where: Ints, dice: Dice) -> bool:
    """Take a part from another of its type's feeders, or from a new one."""
    held, tried, _ = feeders
    cells, part = cycles.cells, below(dice, len(where))
    c, k, t = where[part, 0], where[part, 1], lookup.type_of[part]
    alike = lookup.by_type[lookup.first[t] : lookup.first[t + 1]]
    old, new, choice = cells[c, SLOT, k], below(dice, len(held)), below(dice, 4)
    beside = below(dice, cells.shape[2])
    if choice < 2:
        while held[new] != t:
            new = (new + 1) % len(held)
    elif choice == 2 and cells[c, PART, beside] != IDLE:
        new = cells[c, SLOT, beside] - _NEARBY + below(dice, 2 * _NEARBY + 1)
    if new == old or not 0 <= new < len(held) or held[new] not in (t, EMPTY):
        return False
    copy(held, tried)
    tried[new], users, copies = t, 0, 0
    for other in alike:
        users += cells[where[other, 0], SLOT, where[other, 1]] == old
    if users == 1 and lookup.loaded[old] == EMPTY:
        tried[old] = EMPTY
    for slot in range(len(held)):
        copies += tried[slot] == t
    if copies > lookup.most_feeders[t] or not _fit(lookup, tried):
        return False
    touch(cycles, c, 1 << PICK)
    cells[c, SLOT, k] = new
    return True


@inlined
def _fit(lookup: Lookup, held: Ints) -> bool:
    free_from = 0
    for slot in range(len(held)):
        t = held[slot]
        if t >= 0:
            if slot < free_from or not lookup.may_start[t, slot]:
                return False
            free_from = slot + lookup.widths[t]
    return True
