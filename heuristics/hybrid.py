"""The hybrid GA's chromosomes, for both placement machines (sections 3.6 and 4.6).

A chromosome is one row: the placement order, and then a gene for each free slot.
"""

from __future__ import annotations

import numpy as np

from pcbplan.heuristics.draws import Dice, below, shuffle
from pcbplan.heuristics.fitness import Bench, arrange, bench_for, fitness
from pcbplan.heuristics.improvement import iterated_swap, nearest_neighbour, swap_feeders
from pcbplan.heuristics.jit import compiled
from pcbplan.heuristics.layout import Layout, layout_of
from pcbplan.heuristics.operators import VARIANTS, copy, invert, order_crossover, permute_three
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.board import Board, Floats, Ints


class TwoLinks:
    """See `evolution.Species`."""

    parents_per_mutant = 2  # one for the heuristic mutation, one for the inversion
    offspring_per_mutant = VARIANTS + 1
    infeasible = np.inf

    def __init__(self, problem: Placement, dice: Dice, halt: Ints) -> None:
        self._board = Board.of(problem)
        self._layout, self._bench = layout_of(self._board), bench_for(self._board)
        self._dice, self._halt = dice, halt
        self.genes = len(self._board.xy) + len(self._layout.free)

    def create(self, chromosome: Ints) -> float:
        return _create(self._layout, self._bench, self._dice, chromosome, self._halt)

    def breed(self, parents: Ints, pairs: int, offspring: Ints, costs: Floats) -> None:
        _breed(self._layout, self._bench, self._dice, parents, pairs, offspring, costs, self._halt)

    def plan(self, chromosome: Ints) -> PlacementPlan:
        order, genes = np.split(chromosome, [len(self._board.xy)])
        arrange(self._layout, self._bench, genes)
        fitness(self._layout, self._bench, order)
        return self._board.plan(order, self._bench.picks)


@compiled
def _create(layout: Layout, bench: Bench, dice: Dice, chromosome: Ints, halt: Ints) -> float:
    n = len(layout.type_of)
    for p in range(len(chromosome)):
        chromosome[p] = p if p < n else p - n
    shuffle(dice, chromosome[:n])
    shuffle(dice, chromosome[n:])
    nearest_neighbour(layout, chromosome[:n], halt)
    swap_feeders(layout, bench, chromosome[:n], chromosome[n:], halt)
    return iterated_swap(layout, bench, dice, chromosome[:n], halt)


@compiled
def _breed(
    layout: Layout,
    bench: Bench,
    dice: Dice,
    parents: Ints,
    pairs: int,
    offspring: Ints,
    costs: Floats,
    halt: Ints,
) -> None:
    n = len(layout.type_of)
    for link in range(2):
        start, end = (n, offspring.shape[1]) if link else (0, n)
        if start < end:
            _vary_link(dice, parents, pairs, offspring, start, end, bench.taken)
    for child in range(len(offspring)):
        if halt[0]:
            return
        order, genes = offspring[child][:n], offspring[child][n:]
        swap_feeders(layout, bench, order, genes, halt)
        costs[child] = iterated_swap(layout, bench, dice, order, halt)


@compiled
def _vary_link(
    dice: Dice, parents: Ints, pairs: int, offspring: Ints, start: int, end: int, scratch: Ints
) -> None:
    """Fill columns `start` … `end` − 1 of the offspring, by crossover and both mutations."""
    size, child = end - start, 0
    first = last = 0
    for parent in range(len(parents)):
        link = parents[parent][start:end]
        second_of_pair = parent < 2 * pairs and parent % 2 == 1
        if not second_of_pair:
            first = below(dice, size)
            last = (first + 1 + below(dice, size - 1)) % size
            first, last = min(first, last), max(first, last)
        if parent < 2 * pairs:
            mate = parents[parent ^ 1][start:end]
            order_crossover(link, mate, first, last, offspring[child][start:end], scratch)
            child += 1
        elif parent % 2 == 0:
            third = below(dice, max(size - 2, 0))
            third += third >= first
            third += third >= last
            for variant in range(VARIANTS):
                copy(link, offspring[child][start:end])
                permute_three(offspring[child][start:end], first, last, third % size, variant)
                child += 1
        else:
            copy(link, offspring[child][start:end])
            invert(offspring[child][start:end], first, last)
            child += 1
