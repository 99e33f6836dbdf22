"""How busy each line or machine is."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from pcbplan.problems import LineAssignment, MatrixProblem, QuantityPlan
from pcbplan.problems.evaluator import loads
from pcbplan.report.drawing import BLUE, GREY, INK, PALE, RED, add_legend, label, new_figure, style
from pcbplan.report.wording import amount, figure_text


def load_figure(problem: MatrixProblem, plan: QuantityPlan) -> Figure:
    used = np.array(loads(problem, plan))
    rows = np.arange(len(used))
    figure = new_figure(1.1 + (0.42 if len(rows) <= 12 else 0.22) * len(rows))
    axes = style(figure.add_subplot())
    if isinstance(problem, LineAssignment):
        ends = np.array([line.available for line in problem.lines])
        axes.barh(rows, ends, 0.7, color=PALE, label="available")
        axes.barh(rows, used, 0.7, color=BLUE, label="used")
        notes = [f"{u / end if end else 0:.0%} used" for u, end in zip(used, ends, strict=True)]
        axes.set_xlabel("time")
    else:
        ends, setups = used, np.array([machine.setup for machine in problem.machines])
        axes.barh(rows, setups, 0.7, color=GREY, label="set-up")
        axes.barh(rows, used - setups, 0.7, left=setups, color=BLUE, label="placing")
        axes.axvline(used.max(), color=RED, linewidth=1.2, label="cycle time")
        notes = [amount(time, "s") for time in used]
        axes.set_xlabel("seconds per board")
    longest = float(ends.max()) or 1.0
    for row, note in enumerate(notes):
        axes.text(1.015 * longest, row, note, va="center", fontsize=9, color=INK)
    axes.set_yticks(rows, [label(name) for name in problem.row_names])
    axes.set(xlim=(0, 1.12 * longest), ylim=(len(rows) - 0.4, -0.6))
    axes.xaxis.set_major_formatter(lambda value, _: figure_text(value))
    add_legend(figure)
    return figure
