"""The hybrid GA's chromosomes, for any placement machine (sections 3.6 and 4.6).

A chromosome is one row: the placement order, and then a gene for each free slot.
"""

from __future__ import annotations

import numpy as np

from pcbplan.heuristics.arrays import copy
from pcbplan.heuristics.compiling.jit import compiled
from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.genetic.placement.bench import bench_for, decode
from pcbplan.heuristics.genetic.placement.improvement import improve, nearest_neighbour
from pcbplan.heuristics.genetic.placement.operators import (
    VARIANTS,
    invert,
    order_crossover,
    permute_three,
)
from pcbplan.heuristics.genetic.species import Means
from pcbplan.heuristics.layouts.placement import Layout
from pcbplan.problems import PlacementPlan
from pcbplan.problems.placement.board import Board, Floats, Ints


class TwoLinks:
    """See `evolution.Species`."""

    parents_per_mutant = 2  # one for the heuristic mutation, one for the inversion
    offspring_per_mutant = VARIANTS + 1
    infeasible = np.inf

    def __init__(self, board: Board, layout: Layout, notes: object, means: Means) -> None:
        self._board, self._layout, self._bench = board, layout, bench_for(board, notes)
        self._rng, self._dice, self._halt = means
        self._parts = len(self._board.xy)
        self.genes = self._parts + len(self._layout.free)

    def create(self, chromosome: Ints) -> float:
        for link in np.split(chromosome, [self._parts]):
            link[:] = self._rng.permutation(len(link))
        nearest_neighbour(self._layout, chromosome[: self._parts], self._halt)
        cost = np.empty(1)
        improve(self._layout, self._bench, self._dice, chromosome[None], cost, self._halt)
        return float(cost[0])

    def breed(self, parents: Ints, pairs: int, offspring: Ints, costs: Floats) -> None:
        for start, end in ((0, self._parts), (self._parts, self.genes)):
            if start < end:
                vary_link(self._dice, parents, pairs, offspring, start, end, self._bench.taken)
        improve(self._layout, self._bench, self._dice, offspring, costs, self._halt)

    def plan(self, chromosome: Ints) -> PlacementPlan:
        order, genes = np.split(chromosome, [self._parts])
        decode(self._layout, self._bench, order, genes)
        return self._board.plan(order, self._bench.picks)


@compiled
def vary_link(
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
