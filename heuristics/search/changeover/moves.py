"""One chain of the annealer: it turns stretches round, shifts them, or swaps two boards."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.arrays import copy
from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.heuristics.draws import Dice, below, uniform
from pcbplan.heuristics.search.changeover.costs import (
    Bench,
    Shop,
    bench_for,
    count_loads,
    extend,
    form_runs,
)
from pcbplan.problems.placement.board import Floats, Ints

_MOVES_BETWEEN_LOOKS = 255  # at the halt flag


class Chain(NamedTuple):
    """An order stands between the shop's two extra rows. `breaks` is by board."""

    order: Ints
    breaks: Ints
    best_order: Ints
    best_breaks: Ints
    best_cost: Floats
    trial: Ints
    counts: Ints  # `extend`'s swaps and reach: from the front, from the back, and on trial
    bench: Bench


def chain_at(shop: Shop, boards: Ints, breaks: Ints) -> Chain:
    order = np.concatenate([[len(boards)], boards, [len(boards) + 1]]).astype(np.int64)
    state = order, breaks.copy(), order.copy(), breaks.copy(), np.array([np.inf]), order.copy()
    return Chain(*state, np.zeros((6, len(order)), np.int64), bench_for(shop))


@compiled
def anneal(
    shop: Shop, chain: Chain, temperature: float, margin: float, moves: int, dice: Dice, halt: Ints
) -> float:
    """Try `moves` moves, and return the least cost so far. The temperature is in feeders.

    A move that makes neighbours more than `margin` less alike is dropped without being costed.
    """
    order, trial, n = chain.order, chain.trial, len(chain.order) - 2
    energy = _settle(shop, chain, 1, n)
    for move in range(moves if n > 1 else 0):
        if move & _MOVES_BETWEEN_LOOKS == 0 and halt[0]:
            break
        first, last = 1 + below(dice, n), 1 + below(dice, n - 1)
        first, last = min(first, last), max(first, last + (last >= first))
        pieces = _draw_pieces(first, last, dice)
        unlike = _unlikeness(shop.apart, order, first, last, pieces)
        if unlike > margin * uniform(dice):
            continue
        _rearrange(order, trial, first, pieces)
        allowed = energy - temperature * math.log(uniform(dice))
        flipped = n + 1  # the end, whose flag means nothing
        if shop.is_plain:
            is_taken = _swaps_on_trial(shop, chain, first, last, allowed) <= allowed
        else:
            if shop.per_stop > 0 and shop.per_load > 0 and below(dice, 3) == 0:
                flipped = order[1 + below(dice, n)]
                if below(dice, 2):
                    copy(order, trial)
            chain.breaks[flipped] ^= 1
            is_taken = _appraise(shop, chain, trial)[0] <= allowed
        if is_taken:
            copy(trial[first : last + 1], order[first : last + 1])
            energy = _settle(shop, chain, first, last)
        else:
            copy(order[first : last + 1], trial[first : last + 1])
            chain.breaks[flipped] ^= 1
    return float(chain.best_cost[0])


Pieces = tuple[int, int, int, int, int, int]  # three stretches, each from one end to the other
_NONE = -1


@inlined
def _draw_pieces(first: int, last: int, dice: Dice) -> Pieces:
    """What takes the places `first` … `last`."""
    kind, span = below(dice, 16), last - first
    if kind < 4 or span == 1:
        return last, first, _NONE, _NONE, _NONE, _NONE
    if kind < 6:
        return last, last, first + 1, last - 1, first, first
    length = 1 + below(dice, span if kind < 10 else min(span, 3))
    cut = first + length if kind & 1 else last + 1 - length
    turn = below(dice, 3)
    if turn == 0:
        return last, cut, first, cut - 1, _NONE, _NONE
    if turn == 1:
        return cut, last, cut - 1, first, _NONE, _NONE
    return cut, last, first, cut - 1, _NONE, _NONE


@inlined
def _unlikeness(apart: Floats, order: Ints, first: int, last: int, pieces: Pieces) -> float:
    change, before = -apart[order[last], order[last + 1]], order[first - 1]
    for k in range(0, 6, 2):
        if pieces[k] != _NONE:
            low = min(pieces[k], pieces[k + 1])
            change += apart[before, order[pieces[k]]] - apart[order[low - 1], order[low]]
            before = order[pieces[k + 1]]
    return float(change + apart[before, order[last + 1]])


@inlined
def _rearrange(order: Ints, trial: Ints, place: int, pieces: Pieces) -> None:
    for k in range(0, 6, 2):
        if pieces[k] != _NONE:
            step = 1 if pieces[k] <= pieces[k + 1] else -1
            for taken in range(abs(pieces[k + 1] - pieces[k]) + 1):
                trial[place] = order[pieces[k] + step * taken]
                place += 1


@inlined
def _swaps_on_trial(shop: Shop, chain: Chain, first: int, last: int, allowed: float) -> int:
    """The trial's swaps, or some number above `allowed`. What comes before `first` is known."""
    counts, n = chain.counts, len(chain.order) - 2
    swaps, reach, to_come = counts[4], counts[5], counts[2]
    reach[first - 1] = counts[1, first - 1]
    for place in range(reach[first - 1], first):
        swaps[place] = counts[0, place]
    total = 0
    for place in range(first, n + 1):
        extend(shop, chain.bench.union, chain.trial, swaps, reach, place, 1)
        total = swaps[place] + to_come[max(place, last + 1)]
        if total > allowed:
            break
    return total


@compiled
def _appraise(shop: Shop, chain: Chain, order: Ints) -> tuple[float, float]:
    """The energy that steers the chain, in feeders, and the cost."""
    bench = chain.bench
    stops = form_runs(shop, bench, order, chain.breaks)
    # Few moves save a whole stop. Uneven runs lead there, since the emptiest is soonest dissolved.
    evenness = 0.0
    for run in range(1, stops + 1):
        evenness += math.sqrt(1 - bench.room[run] / shop.slots)
    loads = count_loads(shop, bench, stops) if shop.per_load > 0 else 0
    cost = shop.per_load * loads + shop.per_stop * stops
    if shop.per_stop == 0:
        return float(loads), cost
    feeder = shop.per_load + 2 * shop.per_stop / shop.slots
    return (cost + shop.per_stop * (evenness - stops / 2)) / feeder, cost


@compiled
def _settle(shop: Shop, chain: Chain, first: int, last: int) -> float:
    """Take note of a change at `first` … `last`, and return the energy."""
    order, counts, n = chain.order, chain.counts, len(chain.order) - 2
    if shop.is_plain:
        counts[3, n + 1] = n + 1
        for place in range(first, n + 1):
            extend(shop, chain.bench.union, order, counts[0], counts[1], place, 1)
        for place in range(last, 0, -1):
            extend(shop, chain.bench.union, order, counts[2], counts[3], place, -1)
        energy, cost = float(counts[0, n]), shop.per_load * (shop.least_loads + counts[0, n])
    else:
        energy, cost = _appraise(shop, chain, order)
    if cost < chain.best_cost[0]:
        chain.best_cost[0] = cost
        copy(order, chain.best_order)
        copy(chain.breaks, chain.best_breaks)
    return energy
