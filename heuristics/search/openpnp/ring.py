"""Cycles in a ring through HOME, each with the state in which it leaves the head.

Tips and feeders follow from the parts, so a move edits only the parts and the links. The cycles
after it are then run again until the head's state is as it was.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.heuristics.layouts.gantry import GantryLayout, Spot, head_at, seconds
from pcbplan.heuristics.search.journal import touch
from pcbplan.problems.gantry.tips import BARE
from pcbplan.problems.gantry.tour import IDLE
from pcbplan.problems.placement.board import Floats, Ints

HOME, UNLINKED = 0, -1
PART, TIP, LINK = range(3)  # a cycle's rows
BEFORE, AFTER = range(2)
COST, X, Y = range(3)


class Rules(NamedTuple):
    turns: Ints
    choices: Ints  # (parts, nozzles, tips), each list ending in BARE
    type_of: Ints
    sources: Ints  # (types, slots), each list ending in IDLE. Moving a feeder changes it


class Ring(NamedTuple):
    cells: Ints  # (cycles, 3, at least two nozzles)
    figures: Floats  # (cycles, 3)
    saved_cells: Ints
    saved_figures: Floats
    touched: Ints  # how many cycles the move has saved, and then which
    marks: Ints
    needed: Ints  # scratch: a tip per nozzle


@compiled
def link(ring: Ring, a: int, b: int) -> None:
    touch(ring, a, 0)
    touch(ring, b, 0)
    ring.cells[a, LINK, AFTER], ring.cells[b, LINK, BEFORE] = b, a


@compiled
def settle(layout: GantryLayout, rules: Rules, ring: Ring) -> float:
    """The change in cost, less the dwell. It is infinite if OpenPnP would not follow."""
    cells, touched = ring.cells, ring.touched
    for place in range(1, touched[0] + 1):
        c = touched[place]
        if cells[c, LINK, AFTER] == UNLINKED:
            ring.figures[c, COST] = 0.0
        elif c != HOME and not (
            _choose_tips(rules, ring, c) and (not layout.has_ranks or _keeps_ranks(layout, ring, c))
        ):
            return math.inf
    for place in range(1, touched[0] + 1):
        c = touched[place]
        while cells[c, LINK, AFTER] != UNLINKED and _run(layout, rules, ring, c):
            c = cells[c, LINK, AFTER]
            touch(ring, c, 0)
    change = 0.0
    for place in range(1, touched[0] + 1):
        change += ring.figures[touched[place], COST] - ring.saved_figures[touched[place], COST]
    return change


@inlined
def _free_tip(rules: Rules, needed: Ints, part: int, k: int) -> int:
    tip = BARE
    for choice in range(rules.choices.shape[2]):
        tip = rules.choices[part, k, choice]
        if tip == BARE or not _is_needed(needed, tip):
            break
    return tip


@inlined
def _is_needed(needed: Ints, tip: int) -> bool:
    found = False
    for other in needed:
        found |= other == tip
    return found


@compiled
def _choose_tips(rules: Rules, ring: Ring, c: int) -> bool:
    """False if a nozzle finds no tip, or if an idle one would take a later nozzle's part."""
    needed, turns = ring.needed, rules.turns
    for k in range(len(turns)):
        needed[k] = BARE
    for turn in range(len(turns)):
        k = turns[turn]
        if ring.cells[c, PART, k] != IDLE:
            needed[k] = _free_tip(rules, needed, ring.cells[c, PART, k], k)
            if needed[k] == BARE:
                return False
            continue
        for later in range(turn + 1, len(turns)):
            part = ring.cells[c, PART, turns[later]]
            if part != IDLE and _free_tip(rules, needed, part, k) != BARE:
                return False
    return True


@inlined
def _keeps_ranks(layout: GantryLayout, ring: Ring, c: int) -> bool:
    rank, links = -math.inf, ring.cells[c, LINK]
    for cycle in (links[BEFORE], c, links[AFTER]):
        for k in range(len(layout.offsets)):
            part = ring.cells[cycle, PART, k]
            if part != IDLE:
                if layout.rank[part] < rank:
                    return False
                rank = layout.rank[part]
    return True


@inlined
def _source(layout: GantryLayout, rules: Rules, part: int, head: Spot) -> int:
    """The point of the nearest feeder."""
    t, nearest, least = rules.type_of[part], 0, math.inf
    for slot in rules.sources[t]:
        if slot == IDLE:
            break
        point = len(layout.rank) + slot
        far = (layout.points[point, 0] - head[0]) ** 2 + (layout.points[point, 1] - head[1]) ** 2
        if far < least:
            nearest, least = point, far
    return nearest


@compiled
def _run(layout: GantryLayout, rules: Rules, ring: Ring, c: int) -> bool:
    """Cost a cycle. True if it leaves the head in another state than before."""
    cells, figures, before = ring.cells, ring.figures, ring.cells[c, LINK, BEFORE]
    head, cost, differs = (figures[before, X], figures[before, Y]), 0.0, False
    if c == HOME:
        figures[c, COST] = seconds(layout, head, layout.home)
        return False
    _choose_tips(rules, ring, c)
    nozzles, changer = len(layout.offsets), len(layout.points) - 1
    for k in range(nozzles):
        old, tip = cells[before, TIP, k], ring.needed[k]
        if tip == BARE and not _is_needed(ring.needed, old):
            tip = old
        differs |= tip != cells[c, TIP, k]
        cells[c, TIP, k] = tip
        if tip != old:
            cost += layout.change_time
            if layout.has_changer:
                stop = head_at(layout, changer, k)
                cost, head = cost + seconds(layout, head, stop), stop
    start = head
    for phase in range(3):
        for k in range(nozzles):
            part = cells[c, PART, k]
            if part != IDLE and (phase != 1 or layout.aligned[part]):
                point = changer - 1 if phase == 1 else part
                stop = head_at(layout, point if phase else _source(layout, rules, part, start), k)
                cost, head = cost + seconds(layout, head, stop), stop
    differs |= head[0] != figures[c, X] or head[1] != figures[c, Y]
    figures[c, COST], figures[c, X], figures[c, Y] = cost, head[0], head[1]
    return bool(differs)
