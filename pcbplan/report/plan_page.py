"""The report of one solve."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pcbplan.files.folder import OutputFolder
from pcbplan.files.notices import FilePath, counted
from pcbplan.files.outputs import output_texts
from pcbplan.files.worksheets import Rows, feeder_sheet, placement_list, quantity_table
from pcbplan.problems import (
    ChipShooter,
    LineAssignment,
    MatrixProblem,
    Placement,
    PlacementPlan,
    Problem,
    QuantityPlan,
    evaluate,
    file_order_plan,
)
from pcbplan.report import wording
from pcbplan.report.convergence import convergence_figure
from pcbplan.report.drawing import inline_svg
from pcbplan.report.loads import load_figure
from pcbplan.report.mechanisms import MECHANISMS, limit_table, limits, mechanism_figure
from pcbplan.report.pages import render
from pcbplan.report.route import route_figure, stages_figure

if TYPE_CHECKING:
    from pcbplan.planning.result import Result


def html_report(
    problem: Problem, result: Result, *, title: str, notices: Sequence[str] = ()
) -> str:
    """One page that needs no other file, no network and no script.

    `notices` are shown before the result's own. Pass those from reading the problem.
    """
    page = {
        "title": title,
        "subtitle": _subtitle(problem),
        "verdict": wording.verdict(result),
        "notices": [*notices, *result.notices],
        "details": wording.run_details(result),
    }
    plan = result.plan
    if plan is None:
        return render("plan.html", cards=[], convergence=None, **page)
    cost, baseline = evaluate(problem, plan), None
    cards = [wording.Card(wording.cost_name(problem), wording.amount(cost, problem.unit))]
    if isinstance(problem, Placement):
        assert isinstance(plan, PlacementPlan)
        baseline = evaluate(problem, file_order_plan(problem))
        cards.append(wording.saving_card(cost, baseline, problem.unit))
        template, sections = "placement.html", _placement_sections(problem, plan)
    else:
        assert isinstance(plan, QuantityPlan)
        template, sections = "quantities.html", _quantity_sections(problem, plan)
    cards.append(wording.gap_card(result))
    convergence = inline_svg(convergence_figure(result, baseline), "Cost and bound over time")
    return render(template, cards=cards, convergence=convergence, **page, **sections)


def write_report(
    directory: FilePath,
    problem: Problem,
    result: Result,
    *,
    title: str,
    inputs: Sequence[FilePath] = (),
    notices: Sequence[str] = (),
) -> Path:
    """Save the report beside the files of `write_outputs`, which comes first.

    If the folder holds another run by now, this one takes its place as a whole.
    """
    page = html_report(problem, result, title=title, notices=notices)
    return OutputFolder(directory, inputs).save_report(page, output_texts(problem, result))


def _subtitle(problem: Problem) -> str:
    if isinstance(problem, Placement):
        sides = {part.side for part in problem.components}
        side = f", {sides.pop()} side," if len(sides) == 1 and None not in sides else ""
        return (
            f"{counted(len(problem.components), 'part')} of {counted(len(problem.types), 'type')}"
            f"{side} on a {problem.machine.kind} machine with "
            f"{counted(len(problem.machine.feeders), 'slot')}"
        )
    rows, columns = len(problem.row_names), len(problem.column_names)
    if isinstance(problem, LineAssignment):
        return f"Line assignment: {counted(columns, 'product')} on {counted(rows, 'line')}"
    return f"Component allocation: {counted(columns, 'type')} on {counted(rows, 'machine')}"


def _placement_sections(problem: Placement, plan: PlacementPlan) -> dict[str, Any]:
    feeders, steps = feeder_sheet(problem, plan), placement_list(problem, plan)
    stages, mechanisms, limited = stages_figure(problem, plan), None, None
    if isinstance(problem.machine, ChipShooter):
        mechanisms = inline_svg(mechanism_figure(problem, plan), "Time and slot of each step")
        limited = limit_table(problem, plan)
        steps[0] += ["Seconds", "Limited by"]
        for row, seconds, slowest in zip(steps[1:], *limits(problem, plan), strict=True):
            row += [round(float(seconds), 3), MECHANISMS[slowest]]
    return {
        "route": inline_svg(route_figure(problem, plan), "The route over the board"),
        "stages": stages and inline_svg(stages, "The placement order in stages"),
        "mechanisms": mechanisms,
        "limited": limited,
        "feeders": condensed(feeders),
        "steps": condensed(steps),
    }


def _quantity_sections(problem: MatrixProblem, plan: QuantityPlan) -> dict[str, Any]:
    return {
        "loads": inline_svg(load_figure(problem, plan), "The load of each line or machine"),
        "quantities": quantity_table(problem, plan),
        "is_lines": isinstance(problem, LineAssignment),
    }


def condensed(rows: Rows) -> Rows:
    """The table without the columns that add nothing on a page."""
    columns = {column[0]: column for column in zip(*rows, strict=True)}
    names = zip(*(columns[heading][1:] for heading in ("Type", "Value", "Package")), strict=True)
    if all(name in (None, f"{value}|{package or ''}") for name, value, package in names):
        del columns["Type"]
    if len(set(columns.get("Side", ()))) == 2:  # the heading, and the side in the subtitle
        del columns["Side"]
    kept = [column for column in columns.values() if any(cell is not None for cell in column[1:])]
    return [list(row) for row in zip(*kept, strict=True)]
