"""A gantry and its plan as text."""

from __future__ import annotations

from pcbplan.cli.console import show, show_table
from pcbplan.cli.views.placement import describe_board, show_board, show_placement
from pcbplan.cli.views.view import View
from pcbplan.files.gantry import time_split, tip_sheet
from pcbplan.files.notices import counted
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.gantry.board import GantryBoard


def _describe(problem: Placement) -> str:
    nozzles = GantryBoard.of(problem).machine.nozzles
    return f"{describe_board(problem)} and {counted(len(nozzles), 'nozzle')}"


def _show_plan(problem: Placement, plan: PlacementPlan) -> None:
    show_placement(problem, plan)
    headings, *tips = tip_sheet(problem, plan)
    if tips:
        show_table(list(map(str, headings)), tips, right=(0,))
        show("")
    split = (f"{name.lower()} {time:.2f} s" for name, time in time_split(problem, plan).items())
    show(f"{counted(len(plan.cycles or ()), 'cycle')}: {', '.join(split)}\n")


VIEW = View(_describe, show_board, _show_plan)
