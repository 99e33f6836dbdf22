"""A line assignment in a picture: the time that each line uses, of what it has."""

from __future__ import annotations

from pcbplan.problems import LineAssignment, QuantityPlan
from pcbplan.report.drawing import BLUE, PALE
from pcbplan.report.presentation import Picture, Presentation
from pcbplan.report.quantities import finish_loads, load_axes, matrix_subtitle, matrix_tables


def _pictures(problem: LineAssignment, plan: QuantityPlan) -> dict[str, Picture]:
    used, (_, ends) = problem.loads(plan), problem.row_figures
    figure, axes = load_axes(problem, "time")
    axes.barh(range(len(used)), ends, 0.7, color=PALE, label="available")
    axes.barh(range(len(used)), used, 0.7, color=BLUE, label="used")
    notes = [f"{u / end if end else 0:.0%} used" for u, end in zip(used, ends, strict=True)]
    return {"loads": finish_loads(figure, axes, max(ends), notes)}


PRESENTATION = Presentation(
    cost_name="Total cost",
    size_name="products",
    template="line_assignment.html",
    subtitle=matrix_subtitle,
    pictures=_pictures,
    tables=matrix_tables,
)
