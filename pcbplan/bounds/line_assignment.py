"""A lower bound on the cost of a line assignment."""

from __future__ import annotations

import numpy as np

from pcbplan.bounds.quantities import priced_bound
from pcbplan.budget import Budget
from pcbplan.problems import LineAssignment


def lines_bound(problem: LineAssignment, budget: Budget) -> float:
    """Infinite if the lines could not even build fractions of the volumes."""
    cost = np.nan_to_num(np.array(problem.cost, dtype=float))
    available = np.array([line.available for line in problem.lines])
    return priced_bound(problem, cost, available, 0.0, budget)
