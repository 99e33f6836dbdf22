"""A matrix problem and its plan as text."""

from __future__ import annotations

from pcbplan.cli.console import amount, show, show_table
from pcbplan.problems import QuantityPlan
from pcbplan.problems.quantities import QuantityProblem


def show_matrix(problem: QuantityProblem) -> None:
    allowed = [
        ", ".join(n for n, t in zip(problem.row_names, times, strict=True) if t is not None)
        for times in zip(*problem.time, strict=True)
    ]
    rows = zip(problem.column_names, problem.totals, allowed, strict=True)
    show_table(("Name", "Quantity", "Allowed on"), rows, right=(1,))


def show_quantities(problem: QuantityProblem, plan: QuantityPlan) -> None:
    rows = []
    for name, row, load in zip(
        problem.row_names, plan.quantities, problem.loads(plan), strict=True
    ):
        work = [f"{q:,} x {item}" for item, q in zip(problem.column_names, row, strict=True) if q]
        rows.append((name, amount(load), "; ".join(work) or "-"))
    show_table((problem.row_word.title(), "Time", "Work"), rows, right=(1,))
    show()
