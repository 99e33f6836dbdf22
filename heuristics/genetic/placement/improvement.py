"""The three heuristics that make the GA a hybrid (section 3.6.2)."""

from __future__ import annotations

import math

from pcbplan.heuristics.arrays import copy, swap
from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.genetic.placement.bench import (
    Bench,
    arrange,
    fitness,
    note_order,
    swap_change,
)
from pcbplan.heuristics.genetic.placement.operators import VARIANTS, swap_variant
from pcbplan.heuristics.layouts.placement import Layout, apart
from pcbplan.problems.placement.board import Floats, Ints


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
    has_shortcut = note_order(layout, bench, order)
    while True:
        cost = fitness(layout, bench, order)
        best_i, best_j, best_change = -1, -1, -1e-12 * cost
        for i in range(len(genes)):
            for j in range(i):
                a, b = bench.feeders[genes[i]], bench.feeders[genes[j]]
                if a == b or halt[0]:
                    continue
                has_copy = (a >= 0 and bench.copies[a] > 1) or (b >= 0 and bench.copies[b] > 1)
                if has_copy or not has_shortcut:
                    swap(genes, i, j)
                    arrange(layout, bench, genes)
                    change = fitness(layout, bench, order) - cost
                    swap(genes, i, j)
                else:
                    r, s = layout.free[i], layout.free[j]
                    change = swap_change(layout, bench, order, a, b, r, s) if a >= 0 else 0.0
                    change += swap_change(layout, bench, order, b, a, s, r) if b >= 0 else 0.0
                if change < best_change:
                    best_i, best_j, best_change = i, j, change
        if best_i >= 0:
            swap(genes, best_i, best_j)
        arrange(layout, bench, genes)
        if best_i < 0:
            return
