"""The three heuristics that make the GA a hybrid (section 3.6.2)."""

from __future__ import annotations

import math

from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.fitness import Bench, arrange, fitness, floor_during
from pcbplan.heuristics.jit import compiled, inlined
from pcbplan.heuristics.layout import Layout, apart, reach
from pcbplan.heuristics.operators import VARIANTS, copy, swap, swap_variant
from pcbplan.problems.board import Floats, Ints


@compiled
def improve(
    layout: Layout, bench: Bench, dice: Dice, chromosomes: Ints, costs: Floats, halt: Ints
) -> None:
    """Improve each chromosome's feeders and then its order. The first is costed even if halted."""
    n = len(layout.type_of)
    for k in range(len(chromosomes)):
        order, genes = chromosomes[k][:n], chromosomes[k][n:]
        swap_feeders(layout, bench, order, genes, halt)
        costs[k] = iterated_swap(layout, bench, dice, order, halt)
        if halt[0]:
            return


@compiled
def nearest_neighbour(layout: Layout, order: Ints, halt: Ints) -> None:
    """Keep the first part, and follow each part with the closest one left."""
    for p in range(1, len(order)):
        if halt[0]:
            return
        closest, least = p, math.inf
        for q in range(p, len(order)):
            move = apart(layout, order[p - 1], order[q])
            if move < least:
                closest, least = q, move
        swap(order, p, closest)


@inlined
def iterated_swap(layout: Layout, bench: Bench, dice: Dice, order: Ints, halt: Ints) -> float:
    """Take the best of five variants of a random swap, until that fails. Returns the cost."""
    n, cost = len(order), fitness(layout, bench, order)
    improved = n > 1
    while improved and not halt[0]:
        i = below(dice, n)
        j = (i + 1 + below(dice, n - 1)) % n
        improved = False
        for variant in range(VARIANTS):
            copy(order, bench.trial)
            swap_variant(bench.trial, i, j, variant)
            trial_cost = fitness(layout, bench, bench.trial)
            if trial_cost < cost:
                cost, improved = trial_cost, True
                copy(bench.trial, bench.winner)
        if improved:
            copy(bench.winner, order)
    return cost


@inlined
def swap_feeders(layout: Layout, bench: Bench, order: Ints, genes: Ints, halt: Ints) -> None:
    """Make the best swap of two slots' contents, until none helps. Leaves them arranged."""
    arrange(layout, bench, genes)
    duplicated = False
    for copies in bench.copies:
        duplicated |= copies > 1
    if layout.chip_shooter:
        _list_moves(layout, bench, order)
    else:
        _sum_detours(layout, bench, order)
    while True:
        cost = fitness(layout, bench, order)
        best_i, best_j, best_change = -1, -1, -1e-12 * cost
        for i in range(len(genes)):
            for j in range(i):
                a, b = bench.feeders[genes[i]], bench.feeders[genes[j]]
                if a == b or halt[0]:
                    continue
                has_copy = (a >= 0 and bench.copies[a] > 1) or (b >= 0 and bench.copies[b] > 1)
                if has_copy or (duplicated and layout.chip_shooter):
                    swap(genes, i, j)
                    arrange(layout, bench, genes)
                    change = fitness(layout, bench, order) - cost
                    swap(genes, i, j)
                else:
                    r, s = layout.free[i], layout.free[j]
                    change = _change(layout, bench, order, a, b, r, s)
                    change += _change(layout, bench, order, b, a, s, r)
                if change < best_change:
                    best_i, best_j, best_change = i, j, change
        if best_i >= 0:
            swap(genes, best_i, best_j)
        arrange(layout, bench, genes)
        if best_i < 0:
            return


@inlined
def _sum_detours(layout: Layout, bench: Bench, order: Ints) -> None:
    for t in range(len(bench.copies)):
        for slot in layout.free:
            bench.detours[t, slot] = 0.0
    previous = len(order)
    for part in order:
        detours = bench.detours[layout.type_of[part]]
        for slot in layout.free:
            detours[slot] += reach(layout, previous, slot) + reach(layout, part, slot)
        previous = part


@inlined
def _list_moves(layout: Layout, bench: Bench, order: Ints) -> None:
    """Entry 2p is the carrier's move p as its origin sees it, and 2p + 1 as its goal does."""
    n = len(order)
    for t in range(len(bench.copies)):
        bench.first_move[t] = -1
    for p in range(n):
        bench.floor[p] = floor_during(layout, order, p)
        ends = layout.type_of[order[p]], layout.type_of[order[p + 1 - n]]
        if ends[0] != ends[1]:
            for end in range(2):
                bench.next_move[2 * p + end] = bench.first_move[ends[end]]
                bench.first_move[ends[end]] = 2 * p + end


@inlined
def _change(
    layout: Layout, bench: Bench, order: Ints, t: int, partner: int, old: int, new: int
) -> float:
    """The cost of type t going from slot `old` to `new`, as `partner` goes the other way."""
    change = 0.0
    if t < 0:
        return change
    if not layout.chip_shooter:
        return float(bench.detours[t, new] - bench.detours[t, old])
    entry = bench.first_move[t]
    while entry >= 0:
        p = entry >> 1
        other = layout.type_of[order[p if entry & 1 else p + 1 - len(order)]]
        if other != partner:
            there = layout.slot_x[bench.slots_of[other, 0]]
            change += max(abs(layout.slot_x[new] - there), bench.floor[p])
            change -= max(abs(layout.slot_x[old] - there), bench.floor[p])
        entry = bench.next_move[entry]
    return change
