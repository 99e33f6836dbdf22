"""How the best plan and the bound moved during a run."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from pcbplan.report.drawing import BLUE, GREY, ORANGE, PALE, add_legend, new_figure, style
from pcbplan.report.wording import figure_text

if TYPE_CHECKING:
    from pcbplan.planning.result import Result
    from pcbplan.problems.base import Yardstick


def convergence_figure(result: Result, yardstick: Yardstick | None = None) -> Figure:
    end = max([result.seconds, *(moment.seconds for moment in result.history)])
    moments = [*result.history, (end, result.objective, result.bound)]
    costs = [(time, cost) for time, cost, _ in moments if cost is not None]
    # A solver's first bounds can lie far below zero, which no cost does.
    bounds = [(time, bound) for time, _, bound in moments if bound is not None and bound > 0]
    figure = new_figure(3.0)
    axes = style(
        figure.add_subplot(),
        "seconds into the run",
        "cost in seconds" if result.unit == "s" else result.unit,
    )
    for points, colour, name in ((costs, BLUE, "best plan"), (bounds, ORANGE, "lower bound")):
        if points:
            times, values = zip(*points, strict=True)
            size = 8 if colour == BLUE else 4  # so that both show where they meet
            axes.step(
                times, values, "o-", where="post", c=colour, label=name, markevery=[-1], ms=size
            )
    shown = [value for _, value in (*costs, *bounds)] or [0.0]
    # A yardstick far above the curves would flatten them.
    if yardstick is not None and yardstick.cost - max(shown) <= 3 * (max(shown) - min(shown)):
        axes.axhline(yardstick.cost, color=GREY, linestyle="--", lw=1, label=yardstick.name)
    axes.set_xlim(0, 1.02 * end or 1)
    axes.yaxis.set_major_formatter(lambda value, _: figure_text(value))
    axes.grid(axis="y", color=PALE)
    if axes.lines:
        add_legend(figure)
    return figure
