"""A changeover problem and its plan as text."""

from __future__ import annotations

from pcbplan.cli.console import amount, show, show_table
from pcbplan.cli.views.view import View
from pcbplan.files.changeover.sheets import stop_table
from pcbplan.files.notices import counted
from pcbplan.problems import Changeover, ChangeoverPlan


def describe(problem: Changeover) -> str:
    boards, types, _ = problem.dimensions
    slots = counted(problem.slots, "slot")
    return f"{counted(boards, 'board')} with {counted(types, 'type')} on {slots}"


def show_boards(problem: Changeover) -> None:
    rack = problem.rack
    rows = [(name, len(types), rack.width(types)) for name, types in problem.needs.items()]
    show_table(("Board", "Types", "Slots"), rows, right=(1, 2))


def show_stops(problem: Changeover, plan: ChangeoverPlan) -> None:
    headings, *rows = stop_table(problem, plan)
    show_table([str(heading) for heading in headings], rows, right=range(len(headings) - 1))
    show(f"\nIn the given order: {amount(problem.yardstick().cost, problem.unit)}")


VIEW = View(describe, show_boards, show_stops, cost_name="Changeovers")
