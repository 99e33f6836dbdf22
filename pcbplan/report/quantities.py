"""How busy each line or machine is."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pcbplan.files.notices import counted
from pcbplan.files.output.safe_csv import Rows
from pcbplan.files.quantities.sheets import quantity_table
from pcbplan.problems import QuantityPlan
from pcbplan.problems.quantities import QuantityProblem
from pcbplan.report.drawing import INK, add_legend, label, new_figure, style
from pcbplan.report.presentation import Picture
from pcbplan.report.wording import figure_text


def load_axes(problem: QuantityProblem, xlabel: str) -> tuple[Figure, Axes]:
    rows = len(problem.row_names)
    figure = new_figure(1.1 + (0.42 if rows <= 12 else 0.22) * rows)
    axes = style(figure.add_subplot(), xlabel)
    axes.set_yticks(range(rows), [label(name) for name in problem.row_names])
    return figure, axes


def finish_loads(figure: Figure, axes: Axes, longest: float, notes: list[str]) -> Picture:
    """`notes` stand to the right of the bars."""
    longest = longest or 1.0
    for row, note in enumerate(notes):
        axes.text(1.015 * longest, row, note, va="center", fontsize=9, color=INK)
    axes.set(xlim=(0, 1.12 * longest), ylim=(len(notes) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(lambda value, _: figure_text(value))
    add_legend(figure)
    return Picture(figure, "The load of each line or machine")


def matrix_subtitle(problem: QuantityProblem) -> str:
    columns, rows, _ = problem.dimensions
    title = problem.kind.replace("-", " ").capitalize()
    return f"{title}: {counted(columns, problem.column_word)} on {counted(rows, problem.row_word)}"


def matrix_tables(problem: QuantityProblem, plan: QuantityPlan) -> dict[str, Rows]:
    return {"quantities": quantity_table(problem, plan)}
