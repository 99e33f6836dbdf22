"""The three kinds of work, each from its call to the API to what the page shows and offers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pcbplan
from pcbplan.files.output.factory_sheets import factory_texts
from pcbplan.files.output.ownership import REPORT
from pcbplan.files.output.solve import output_texts
from pcbplan.problems import Problem
from pcbplan.problems.factory.factory import Factory
from pcbplan.report import html_report, wording
from pcbplan.report.factory_page import factory_report
from pcbplan.report.kinds import PRESENTATIONS
from pcbplan.report.study.page import study_texts
from pcbplan.report.wording import Card
from pcbplan.ui.inputs.field_names import with_field_names
from pcbplan.ui.outcome import Outcome
from pcbplan.ui.running import Run
from pcbplan.ui.workspace import Loaded


def solved(loaded: Loaded[Problem], options: Mapping[str, Any], run: Run) -> Outcome:
    title, problem, notices, exports = loaded
    result = pcbplan.solve(
        problem, **options, stop=run.stop, on_progress=run.on_progress, notify=run.notices.append
    )
    shown = result.model_copy(update={"notices": tuple(map(with_field_names, result.notices))})
    report = html_report(problem, shown, title=title, notices=notices)
    headline = None
    if result.objective is not None:
        headline = Card(
            PRESENTATIONS[problem.kind_name].cost_name,
            wording.amount(result.objective, result.unit),
        )
    texts = {**output_texts(problem, result, exports), REPORT: report}
    return Outcome(headline, wording.verdict(result), texts, notices=result.notices)


def compared(problems: Mapping[str, Problem], options: Mapping[str, Any], run: Run) -> Outcome:
    try:
        rows = pcbplan.compare(
            problems, **options, stop=run.stop, on_row=run.on_row, notify=run.notices.append
        )
    except pcbplan.Disagreement as error:
        return Outcome(None, str(error), study_texts(error.rows), "study.json", "study.html")
    verdict = " ".join(run.notices) or "Every run has ended."
    if not rows:
        return Outcome(None, verdict, {})
    proven = sum(row["status"] == "optimal" for row in rows)
    headline = Card("Runs proven optimal", f"{proven} of {len(rows)}")
    return Outcome(headline, verdict, study_texts(rows), "study.json", "study.html")


def planned(loaded: Loaded[Factory], options: Mapping[str, Any], run: Run) -> Outcome:
    title, factory, notices, _ = loaded
    result = pcbplan.plan_factory(
        factory, **options, stop=run.stop, on_progress=run.on_progress, notify=run.notices.append
    )
    report = factory_report(factory, result, title=title, notices=notices)
    headline = None if result.plan is None else Card("Cost", f"{result.objective:,.0f}")
    verdict = result.verdict + " The run was stopped early." * result.interrupted
    texts = {**factory_texts(factory, result), REPORT: report}
    return Outcome(headline, verdict, texts, notices=result.notices)
