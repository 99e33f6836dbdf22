"""A line assignment as text."""

from __future__ import annotations

from pcbplan.cli.views.quantities import show_matrix, show_quantities
from pcbplan.cli.views.view import View
from pcbplan.problems import LineAssignment


def describe_lines(problem: LineAssignment) -> str:
    return f"{len(problem.products)} products on {len(problem.lines)} lines"


VIEW = View(describe_lines, show_matrix, show_quantities)
