"""Problems and results in words."""

from __future__ import annotations

import textwrap
from collections import Counter

from pcbplan.cli.console import amount, show, show_table
from pcbplan.planning.result import Result
from pcbplan.problems import (
    LineAssignment,
    MatrixProblem,
    Placement,
    PlacementPlan,
    Problem,
    QuantityPlan,
)
from pcbplan.problems.evaluator import loads

_MOST_REFS_SHOWN = 400


def describe(problem: Problem) -> str:
    if isinstance(problem, Placement):
        return (
            f"{len(problem.components)} components of {len(problem.types)} types, on a "
            f"{problem.machine.kind} machine with {len(problem.loaded)} slots"
        )
    rows, columns = len(problem.row_names), len(problem.column_names)
    if isinstance(problem, LineAssignment):
        return f"{columns} products on {rows} lines"
    return f"{sum(problem.totals)} components of {columns} types on {rows} machines"


def cost_name(problem: Problem) -> str:
    return {"mm": "Head travel", "s": "Cycle time"}.get(problem.unit, "Cost")


def show_result(problem: Problem, result: Result) -> None:
    show(describe(problem) + "\n")
    if isinstance(problem, Placement) and isinstance(result.plan, PlacementPlan):
        _show_placement(result.plan)
    elif not isinstance(problem, Placement) and isinstance(result.plan, QuantityPlan):
        _show_quantities(problem, result.plan)
    if result.steps:
        steps = enumerate(result.steps, start=1)
        rows = [(k, step.formulation, amount(step.objective, result.unit)) for k, step in steps]
        show_table(("Step", "Model", cost_name(problem)), rows, right=(0, 2))
        show()
    if result.objective is not None:
        show(f"{cost_name(problem)}: {amount(result.objective, result.unit)}")
    if result.ranked_otherwise:
        show(f"The model's own objective: {result.model_objective:.9g}")
    show(f"Status: {_verdict(result)}")
    show(f"Method: {_how(result)}")


def _verdict(result: Result) -> str:
    scope = f" for the {result.scope}" if result.scope else ""
    if result.status == "optimal":
        return f"optimal{scope}, proven"
    if result.status == "infeasible":
        return f"infeasible{scope}: no plan meets every requirement"
    if result.status == "no-solution":
        return "no-solution: no plan was found, though one may exist"
    if result.bound is None or result.gap is None:
        return "feasible, not proven optimal"
    return (
        f"feasible, not proven optimal. No plan{scope} is below "
        f"{amount(result.bound, result.unit)} (gap {100 * result.gap:.3g}%)"
    )


def _how(result: Result) -> str:
    words = [result.method]
    if result.formulation:
        words.append(result.formulation + (f" ({result.linearize})" if result.linearize else ""))
    if result.solver:
        words[-1] += f" on {result.solver}"
    if (start := result.warm_start) and start.objective is not None and result.solver:
        fate = {True: "accepted", False: "not taken", None: "offered"}[start.accepted]
        words.append(f"warm start from {start.source} at {amount(start.objective)} {fate}")
    return f"{', '.join(words)}, {result.seconds:.1f} s"


def _show_placement(plan: PlacementPlan) -> None:
    picks = Counter(plan.picks or ())
    slots = [(l, name, picks[l]) for l, name in enumerate(plan.feeders, start=1) if name]
    show_table(("Slot", "Feeder", "Parts"), slots, right=(0, 2))
    refs = " ".join(plan.sequence[:_MOST_REFS_SHOWN])
    if len(plan.sequence) > _MOST_REFS_SHOWN:
        refs += " ... (--out and --json give all)"
    show("\n" + textwrap.fill(f"Order: {refs}", width=100, break_on_hyphens=False) + "\n")


def _show_quantities(problem: MatrixProblem, plan: QuantityPlan) -> None:
    rows = []
    for name, row, load in zip(
        problem.row_names, plan.quantities, loads(problem, plan), strict=True
    ):
        work = [f"{q:,} x {item}" for item, q in zip(problem.column_names, row, strict=True) if q]
        rows.append((name, amount(load), "; ".join(work) or "-"))
    owner = "Line" if isinstance(problem, LineAssignment) else "Machine"
    show_table((owner, "Time", "Work"), rows, right=(1,))
    show()
