"""A component allocation in a picture: each machine's time against the cycle."""

from __future__ import annotations

import numpy as np

from pcbplan.problems import ComponentAllocation, QuantityPlan
from pcbplan.report.drawing import BLUE, GREY, RED
from pcbplan.report.presentation import Picture, Presentation
from pcbplan.report.quantities import finish_loads, load_axes, matrix_subtitle, matrix_tables
from pcbplan.report.wording import amount


def _pictures(problem: ComponentAllocation, plan: QuantityPlan) -> dict[str, Picture]:
    used, (_, setups) = np.array(problem.loads(plan)), problem.row_figures
    figure, axes = load_axes(problem, "seconds per board")
    axes.barh(range(len(used)), setups, 0.7, color=GREY, label="set-up")
    axes.barh(range(len(used)), used - setups, 0.7, left=setups, color=BLUE, label="placing")
    axes.axvline(used.max(), color=RED, linewidth=1.2, label="cycle time")
    notes = [amount(time, "s") for time in used]
    return {"loads": finish_loads(figure, axes, float(used.max()), notes)}


PRESENTATION = Presentation(
    cost_name="Cycle time",
    size_name="types",
    template="component_allocation.html",
    subtitle=matrix_subtitle,
    pictures=_pictures,
    tables=matrix_tables,
)
