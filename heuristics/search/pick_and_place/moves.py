"""Random changes to a pick-and-place circuit.

Each is made only if it costs at most `allowed` and keeps the circuit whole, and returns what it
added to the cost.
"""

from __future__ import annotations

from typing import NamedTuple

from pcbplan.heuristics.arrays import swap
from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.layouts.pick_and_place import HeadLayout
from pcbplan.heuristics.search.feeders import Feeders, other_slot, set_pick
from pcbplan.heuristics.search.pick_and_place.circuit import Circuit, detour, linked, redirect
from pcbplan.problems.placement.board import Floats, Ints


class Transfer(NamedTuple):
    """The parts whose goal moves from one slot to another, and what each costs."""

    parts: Ints
    costs: Floats


@inlined
def nearby_slot(near: Ints, dice: Dice, slot: int) -> int:
    """Usually one of the closest slots, and sometimes any, home included."""
    k = below(dice, near.shape[1] + 2)
    return int(near[slot, k]) if k < near.shape[1] else below(dice, len(near))


@inlined
def _arrival(circuit: Circuit, dice: Dice, slot: int) -> int:
    return int(circuit.arrivals[slot, below(dice, circuit.arriving[slot])])


@inlined
def rotate_goals(circuit: Circuit, pick: Ints, near: Ints, dice: Dice, allowed: float) -> float:
    """Two or three parts pass their goals round."""
    a = below(dice, len(circuit.goal))
    r = circuit.goal[a]
    s = nearby_slot(near, dice, r)
    u = nearby_slot(near, dice, s) if below(dice, 2) else r
    if r == s or s == u or circuit.arriving[s] == 0 or circuit.arriving[u] == 0:
        return 0.0
    b = _arrival(circuit, dice, s)
    change = detour(circuit, a, s) + detour(circuit, b, u)
    c = a
    if u != r:
        c = _arrival(circuit, dice, u)
        change += detour(circuit, c, r)
    if change > allowed:
        return 0.0
    parts, goals = (a, b, c), (r, s, u)
    size = 2 if u == r else 3
    for k in range(size):
        redirect(circuit, parts[k], goals[k + 1 if k < 2 else 0])
    whole = True
    for k in range(1, size):
        whole = whole and linked(circuit, pick, goals[k], goals[k - 1])
    if whole:
        return change
    for k in range(size):
        redirect(circuit, parts[k], goals[k])
    return 0.0


@inlined
def repick(
    layout: HeadLayout, circuit: Circuit, feeders: Feeders, dice: Dice, allowed: float
) -> float:
    """A part comes from another feeder of its type, and one arrival follows it there."""
    part = below(dice, len(feeders.pick))
    old, new = feeders.pick[part], other_slot(layout, feeders, dice, part)
    if new == old:
        return 0.0
    before = _arrival(circuit, dice, old)
    change = detour(circuit, before, new) + circuit.reach[part, new] - circuit.reach[part, old]
    if change > allowed:
        return 0.0
    redirect(circuit, before, new)
    feeders.pick[part] = new
    whole = linked(circuit, feeders.pick, old, new)
    feeders.pick[part] = old
    if not whole:
        redirect(circuit, before, old)
        return 0.0
    set_pick(layout, feeders, part, new)
    return float(change)


@inlined
def swap_slots(
    circuit: Circuit,
    feeders: Feeders,
    transfer: Transfer,
    r: int,
    s: int,
    follow: bool,
    allowed: float,
) -> float:
    """Two slots exchange feeders. Either all their arrivals `follow`, or as few as must."""
    if feeders.users[r] < feeders.users[s]:
        r, s = s, r
    if feeders.users[r] == 0 or r == s:
        return 0.0
    change, count = 0.0, 0
    for side in range(2):
        old, new = (s, r) if side else (r, s)
        t = feeders.held[old]
        if t >= 0:
            for k in range(feeders.first[t], feeders.first[t + 1]):
                part = feeders.by_type[k]
                if feeders.pick[part] == old:
                    change += circuit.reach[part, new] - circuit.reach[part, old]
        if follow or (side == 0 and feeders.users[r] > feeders.users[s]):
            for k in range(circuit.arriving[old]):
                part = circuit.arrivals[old, k]
                transfer.parts[count], transfer.costs[count] = part, detour(circuit, part, new)
                count += 1
    if not follow:
        _cheapest_first(transfer, count, feeders.users[r] - feeders.users[s])
        count = feeders.users[r] - feeders.users[s]
    for k in range(count):
        change += transfer.costs[k]
    if change > allowed:
        return 0.0
    # The move is its own inverse, so a second pass undoes it.
    for attempt in range(2):
        for k in range(count):
            part = transfer.parts[k]
            redirect(circuit, part, r + s - circuit.goal[part])
        _exchange_feeders(feeders, r, s)
        if attempt == 0 and (follow or linked(circuit, feeders.pick, r, s)):
            return change
    return 0.0


@inlined
def _exchange_feeders(feeders: Feeders, r: int, s: int) -> None:
    for side in range(1 if feeders.held[r] == feeders.held[s] else 2):
        t = feeders.held[s if side else r]
        if t >= 0:
            for k in range(feeders.first[t], feeders.first[t + 1]):
                part = feeders.by_type[k]
                if feeders.pick[part] == r or feeders.pick[part] == s:
                    feeders.pick[part] = r + s - feeders.pick[part]
    swap(feeders.held, r, s)
    swap(feeders.users, r, s)


@inlined
def _cheapest_first(transfer: Transfer, count: int, wanted: int) -> None:
    """Quickselect. Numba's own allocates."""
    costs, low, high = transfer.costs, 0, count - 1
    while low < wanted <= high:
        pivot, i, j = costs[wanted], low, high
        while i <= j:
            while costs[i] < pivot:
                i += 1
            while costs[j] > pivot:
                j -= 1
            if i <= j:
                costs[i], costs[j] = costs[j], costs[i]
                swap(transfer.parts, i, j)
                i, j = i + 1, j - 1
        low, high = (low, j) if wanted <= j else (i, high)
