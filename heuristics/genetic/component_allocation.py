"""The GA for component allocation (section 5.3.2)."""

from __future__ import annotations

import numpy as np

from pcbplan.heuristics.genetic.quantities.chromosomes import Matrices, filled, table_of
from pcbplan.heuristics.genetic.species import Means
from pcbplan.problems import ComponentAllocation


def allocation_matrices(problem: ComponentAllocation, means: Means) -> Matrices:
    table = table_of(
        problem,
        minimax=True,
        cost=filled(problem.time, 0.0),
        available=np.full(len(problem.machines), np.inf),
        slack=1e-8,
        setup=np.array([machine.setup for machine in problem.machines], dtype=np.float64),
    )
    return Matrices(table, means)
