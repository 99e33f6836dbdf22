"""Problems, results and studies as figures, data frames and brief HTML."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from html import escape
from importlib import import_module
from typing import Any

from matplotlib.figure import Figure

from pcbplan.errors import InputError, PcbplanError
from pcbplan.files.output.safe_csv import Rows
from pcbplan.names import either
from pcbplan.planning.result import Moment, Result
from pcbplan.planning.study.rows import Row
from pcbplan.problems import Problem
from pcbplan.report import wording
from pcbplan.report.convergence import convergence_figure
from pcbplan.report.drawing import inline_svg
from pcbplan.report.kinds import PRESENTATIONS
from pcbplan.report.study import tables
from pcbplan.report.study.figures import StudyFigures
from pcbplan.report.study.page import PLOTS

_MOST_ROWS = 40


def figures(problem: Problem, result: Result) -> dict[str, Figure]:
    """The figures of the report as Matplotlib objects, with the main one first."""
    if result.plan is None:
        return {}
    pictures = PRESENTATIONS[problem.variant_name].pictures(problem, result.plan)
    shown = {name: picture.figure for name, picture in pictures.items()}
    return shown | {"convergence": convergence_figure(result)}


def study_figures(rows: Sequence[Row]) -> dict[str, Figure]:
    """A study of several kinds has each plot once per kind."""
    kinds, found = dict.fromkeys(row["kind"] for row in rows), {}
    for kind in kinds:
        plots = StudyFigures([row for row in rows if row["kind"] == kind])
        for heading, draw, *_ in PLOTS:
            if (figure := draw(plots)) is not None:
                found[heading if len(kinds) == 1 else f"{heading}, {kind}"] = figure
    return found


def problem_html(problem: Problem) -> str:
    kind = PRESENTATIONS[problem.variant_name]
    return f"<p>{escape(kind.subtitle(problem))}. To minimize: {kind.cost_name.lower()}.</p>"


def result_html(problem: Problem | None, result: Result) -> str:
    how = ", ".join(filter(None, (result.method, result.formulation, result.solver)))
    cost = "No plan" if result.objective is None else wording.amount(result.objective, result.unit)
    facts = escape(f"({result.status}; {how}; {result.seconds:.1f} s)")
    html = f"<p><b>{escape(cost)}</b> {facts}<br>{escape(wording.verdict(result))}</p>"
    if problem is None or result.plan is None:
        return html
    main, *_ = PRESENTATIONS[problem.variant_name].pictures(problem, result.plan).values()
    # As an image, since notebooks strip inline SVG from output that they do not trust.
    data = base64.b64encode(inline_svg(*main).encode()).decode()
    source = f"data:image/svg+xml;base64,{data}"
    return f'{html}<img alt="{escape(main.description)}" style="max-width: 640px" src="{source}">'


def study_html(rows: Sequence[Row]) -> str:
    headings, *body = tables.summary_table(rows[:_MOST_ROWS], without=("Constraints", "Nodes"))

    def line(cells: Sequence[str], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    more = [f"{len(rows) - len(body)} more runs are not shown."] * (len(rows) > len(body))
    notes = "".join(f"<p>{escape(note)}</p>" for note in (*more, *tables.notes(rows)))
    return f"<table>{line(headings, 'th')}{''.join(line(c, 'td') for c in body)}</table>{notes}"


def result_frame(problem: Problem | None, result: Result, table: str | None) -> Any:
    found: dict[str, Rows] = {}
    if problem is not None and result.plan is not None:
        found = PRESENTATIONS[problem.variant_name].tables(problem, result.plan)
    found["history"] = [list[Any](row) for row in (Moment._fields, *result.history)]
    if table is None and len(found) == 1:
        lacks = "plan" if result.plan is None else "problem; use result.about(problem)"
        raise InputError(f"this result has no {lacks}")
    if table is not None and table not in found:
        raise InputError(f"table: should be {either(list(found))}, not {table!r}")
    headings, *rows = found[table or next(iter(found))]
    return _pandas().DataFrame(rows, columns=headings)


def study_frame(rows: Sequence[Row]) -> Any:
    return _pandas().DataFrame(list(rows))


def _pandas() -> Any:
    try:
        return import_module("pandas")
    except ImportError:
        raise PcbplanError("a data frame needs pandas: pip install pandas") from None
