"""A lower bound on a line's cycle time."""

from __future__ import annotations

import numpy as np

from pcbplan.bounds.quantities import priced_bound
from pcbplan.budget import Budget
from pcbplan.problems import ComponentAllocation


def allocation_bound(problem: ComponentAllocation, budget: Budget) -> float:
    """Infinite if no machine can place some type."""
    setups = np.array([machine.setup for machine in problem.machines])
    return priced_bound(
        problem, np.zeros((len(setups), len(problem.types))), -setups, np.inf, budget
    )
