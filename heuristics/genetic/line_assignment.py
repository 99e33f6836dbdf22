"""The GA for line assignment (section 5.2.2)."""

from __future__ import annotations

import numpy as np

from pcbplan.heuristics.genetic.quantities.chromosomes import Matrices, filled, table_of
from pcbplan.heuristics.genetic.species import Means
from pcbplan.problems import LineAssignment


def line_matrices(problem: LineAssignment, means: Means) -> Matrices:
    table = table_of(
        problem,
        minimax=False,
        cost=filled(problem.cost, 0.0),
        available=np.array([line.available for line in problem.lines], dtype=np.float64),
        slack=problem.load_tolerance / 100,
        setup=np.zeros(len(problem.lines)),
    )
    return Matrices(table, means)
