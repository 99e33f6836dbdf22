"""The annealer's moves, and its loop."""

from __future__ import annotations

import math
from typing import NamedTuple

from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.heuristics.draws import Dice, below, uniform
from pcbplan.heuristics.layouts.gantry import GantryLayout
from pcbplan.heuristics.search.journal import close, touch
from pcbplan.heuristics.search.openpnp.ring import (
    AFTER,
    BEFORE,
    HOME,
    LINK,
    PART,
    UNLINKED,
    Ring,
    Rules,
    link,
    settle,
)
from pcbplan.problems.gantry.tour import IDLE
from pcbplan.problems.openpnp.trades import LEAST_GAIN
from pcbplan.problems.placement.board import Ints, Mask

_LONGEST_RUN = 40  # cycles that move together


class Lookup(NamedTuple):
    partners: Ints  # (parts, any): parts nearby, and of the same type
    movable: Ints  # the types that may change their feeder
    may_hold: Mask
    today: Ints


@compiled
def anneal(
    layout: GantryLayout,
    rules: Rules,
    lookup: Lookup,
    ring: Ring,
    where: Ints,
    dice: Dice,
    temperature: float,
    moves: int,
) -> None:
    """`where` holds each part's cycle."""
    for _ in range(moves):
        kind, part = below(dice, 100), below(dice, len(where))
        partner = lookup.partners[part, below(dice, lookup.partners.shape[1])]
        partner = partner if below(dice, 4) else below(dice, len(where))
        c, other, t, old, toll = where[part], where[partner], IDLE, IDLE, 0.0
        if kind < 3:
            _merge(ring, c, ring.cells[c, LINK, AFTER], len(rules.turns))
        elif kind < 55:
            _exchange(ring, part, c, other, below(dice, len(rules.turns)))
        elif kind < 62:
            _split(rules, ring, part, c, c if below(dice, 2) else other, dice)
        elif kind < 67:
            _swap_nozzles(ring, c, len(rules.turns), dice)
        elif kind > 67 and len(lookup.movable) and below(dice, len(where)) < 16:
            t = lookup.movable[below(dice, len(lookup.movable))]
            old, slot = rules.sources[t, 0], below(dice, len(lookup.today))
            toll = _trade(rules, lookup, ring, where, t, slot)
        else:
            _move_run(ring, c, other if below(dice, 20) else HOME, dice)
        change = settle(layout, rules, ring) + toll
        is_taken = change <= 0 or change < -temperature * math.log(uniform(dice))
        for place in range(1, ring.touched[0] + 1 if is_taken else 0):
            for k in range(len(rules.turns)):
                if ring.cells[ring.touched[place], PART, k] != IDLE:
                    where[ring.cells[ring.touched[place], PART, k]] = ring.touched[place]
        if t != IDLE and not is_taken:
            _trade(rules, lookup, ring, where, t, old)
        close(ring, not is_taken)


@compiled
def _exchange(ring: Ring, part: int, c: int, other: int, k: int) -> None:
    """Put `part` on nozzle `k` of the `other` cycle, and what was there in its place."""
    cells, is_empty = ring.cells, True
    touch(ring, c, 0)
    touch(ring, other, 0)
    for own in range(cells.shape[2]):
        if cells[c, PART, own] == part:
            cells[c, PART, own], cells[other, PART, k] = cells[other, PART, k], part
            break
    for own in range(cells.shape[2]):
        is_empty &= cells[c, PART, own] == IDLE
    if is_empty:
        link(ring, cells[c, LINK, BEFORE], cells[c, LINK, AFTER])
        cells[c, LINK, AFTER] = UNLINKED


@inlined
def _merge(ring: Ring, c: int, other: int, nozzles: int) -> None:
    """Fill the idle nozzles of a cycle from the `other`."""
    k = 0
    for source in range(nozzles):
        while k < nozzles and ring.cells[c, PART, k] != IDLE:
            k += 1
        if k < nozzles and ring.cells[other, PART, source] != IDLE:
            _exchange(ring, ring.cells[other, PART, source], other, c, k)


@inlined
def _split(rules: Rules, ring: Ring, part: int, c: int, beside: int, dice: Dice) -> None:
    """Give `part` a cycle of its own."""
    cells, spare = ring.cells, below(dice, len(ring.cells))
    if cells[spare, LINK, AFTER] == UNLINKED:
        before = beside if below(dice, 2) else cells[beside, LINK, BEFORE]
        link(ring, spare, cells[before, LINK, AFTER])
        link(ring, before, spare)
        for k in rules.turns:
            if rules.choices[part, k, 0]:
                _exchange(ring, part, c, spare, k)
                break


@inlined
def _run_length(dice: Dice) -> int:
    return 1 + below(dice, 2 if below(dice, 3) else _LONGEST_RUN)


@inlined
def _swap_nozzles(ring: Ring, c: int, nozzles: int, dice: Dice) -> None:
    cells, a, b = ring.cells, below(dice, nozzles), below(dice, nozzles)
    for _ in range(_run_length(dice) if a != b else 0):
        if c != HOME:
            touch(ring, c, 0)
            cells[c, PART, a], cells[c, PART, b] = cells[c, PART, b], cells[c, PART, a]
            c = cells[c, LINK, AFTER]


@inlined
def _move_run(ring: Ring, first: int, beside: int, dice: Dice) -> None:
    """Put some cycles in a row next to another, perhaps reversed."""
    cells, last = ring.cells, first
    target = beside if below(dice, 2) else cells[beside, LINK, BEFORE]
    if target == first:
        return
    for _ in range(_run_length(dice) - 1):
        if cells[last, LINK, AFTER] != HOME and cells[last, LINK, AFTER] != target:
            last = cells[last, LINK, AFTER]
    link(ring, cells[first, LINK, BEFORE], cells[last, LINK, AFTER])
    end = cells[target, LINK, AFTER]
    if below(dice, 4):
        link(ring, target, first)
        link(ring, last, end)
        return
    while end != last:
        following = cells[first, LINK, AFTER]
        link(ring, first, end)
        first, end = following, first
    link(ring, target, last)


@compiled
def _trade(rules: Rules, lookup: Lookup, ring: Ring, where: Ints, t: int, slot: int) -> float:
    """Move a type to `slot`, in trade for what is there. Returns a toll on moved feeders."""
    old, other = rules.sources[t, 0], IDLE
    for each in lookup.movable:
        if rules.sources[each, 0] == slot:
            other = each
    if not lookup.may_hold[t, slot] or (other != IDLE and not lookup.may_hold[other, old]):
        return 0.0
    rules.sources[t, 0] = slot
    moved = int(lookup.today[old] == t) - int(lookup.today[slot] == t)
    if other != IDLE:
        rules.sources[other, 0] = old
        moved += int(lookup.today[slot] == other) - int(lookup.today[old] == other)
    for part in range(len(where)):
        if rules.type_of[part] == t or rules.type_of[part] == other:
            touch(ring, where[part], 0)
    return LEAST_GAIN * moved
