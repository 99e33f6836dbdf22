"""The chromosomes of the GAs for line assignment and component allocation."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pcbplan.heuristics.compiling.jit import compiled
from pcbplan.heuristics.draws import Dice, shuffle
from pcbplan.heuristics.genetic.quantities.operators import (
    Table,
    average,
    matrix_fitness,
    mutate,
    reallocate,
    shed_overload,
)
from pcbplan.heuristics.genetic.species import BookParameters, Means
from pcbplan.problems import QuantityPlan
from pcbplan.problems.placement.board import Floats, Ints
from pcbplan.problems.quantities import QuantityProblem

_ATTEMPTS = 20  # at a first matrix that meets all demand


class Matrices:
    """See `evolution.Species`."""

    parents_per_mutant = 1
    offspring_per_mutant = 1
    book = BookParameters(iterations=1000, mutation_rate=0.3)

    def __init__(self, table: Table, means: Means) -> None:
        self._table, (_, self._dice, self._halt) = table, means
        self._shape = len(table.rows) + 1, len(table.columns)
        self.genes = self._shape[0] * self._shape[1]
        self.infeasible = self._table.penalty

    def create(self, chromosome: Ints) -> float:
        return _create(self._table, self._dice, chromosome.reshape(self._shape))

    def breed(self, parents: Ints, pairs: int, offspring: Ints, costs: Floats) -> None:
        parents, offspring = parents.reshape(-1, *self._shape), offspring.reshape(-1, *self._shape)
        _breed(self._table, self._dice, parents, pairs, offspring, costs, self._halt)

    def plan(self, chromosome: Ints) -> QuantityPlan:
        return QuantityPlan(quantities=chromosome.reshape(self._shape)[:-1].tolist())


def table_of(
    problem: QuantityProblem,
    *,
    minimax: bool,
    cost: Floats,
    available: Floats,
    slack: float,
    setup: Floats,
) -> Table:
    time, totals = filled(problem.time, -1.0), np.array(problem.totals, dtype=np.int64)
    m, n = time.shape
    return Table(
        minimax=minimax,
        time=time,
        cost=cost,
        available=available,
        slack=slack,
        setup=setup,
        totals=totals,
        penalty=2 * float(cost.max(axis=0) @ totals + setup.max()) or 1.0,
        rows=np.arange(m),
        columns=np.arange(n),
        cells=np.arange(m * n),
        room=np.zeros(m),
    )


def filled(matrix: Sequence[Sequence[float | None]], forbidden: float) -> Floats:
    return np.nan_to_num(np.array(matrix, dtype=np.float64), nan=forbidden)


@compiled
def _create(table: Table, dice: Dice, x: Ints) -> float:
    for j in range(x.shape[1]):
        for i in range(len(x)):
            x[i, j] = 0
        x[-1, j] = table.totals[j]
    for _ in range(_ATTEMPTS):
        shuffle(dice, table.rows)
        reallocate(table, dice, x, table.rows, table.columns)
        if matrix_fitness(table, x) < table.penalty:
            break
    return matrix_fitness(table, x)


@compiled
def _breed(
    table: Table, dice: Dice, parents: Ints, pairs: int, offspring: Ints, costs: Floats, halt: Ints
) -> None:
    for k in range(len(parents)):
        if halt[0]:
            return
        child = offspring[k]
        if k >= 2 * pairs:
            for i in range(child.shape[0]):
                for j in range(child.shape[1]):
                    child[i, j] = parents[k, i, j]
            mutate(table, dice, child)
        elif k % 2 == 0:
            average(dice, parents[k], parents[k + 1], child, offspring[k + 1])
        shed_overload(table, child)
        costs[k] = matrix_fitness(table, child)
