"""A component allocation as text."""

from __future__ import annotations

from pcbplan.cli.views.quantities import show_matrix, show_quantities
from pcbplan.cli.views.view import View
from pcbplan.problems import ComponentAllocation


def describe_allocation(problem: ComponentAllocation) -> str:
    types, machines, _ = problem.dimensions
    return f"{sum(problem.totals)} components of {types} types on {machines} machines"


VIEW = View(describe_allocation, show_matrix, show_quantities)
