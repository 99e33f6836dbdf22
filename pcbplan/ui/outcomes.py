"""The three kinds of work, each from its call to the API to what the page shows and offers."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pcbplan
from pcbplan.files.factory_sheets import factory_texts
from pcbplan.files.outputs import output_texts
from pcbplan.files.ownership import REPORT, RESULT
from pcbplan.problems import Problem
from pcbplan.problems.factory import Factory
from pcbplan.report import html_report, wording
from pcbplan.report.factory_page import factory_report
from pcbplan.report.study_page import study_texts
from pcbplan.report.wording import Card
from pcbplan.ui.running import Run
from pcbplan.ui.workspace import Loaded


@dataclass(frozen=True)
class Outcome:
    """`texts` holds the files of `--out` by name, and `result` and `report` name two of them."""

    headline: Card | None  # None without a plan
    verdict: str
    texts: Mapping[str, str]
    result: str = RESULT
    report: str = REPORT
    notices: tuple[str, ...] = ()

    @cached_property
    def archive(self) -> bytes:
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in self.texts.items():
                archive.writestr(name, text)
        return file.getvalue()


def solved(loaded: Loaded[Problem], options: Mapping[str, Any], run: Run) -> Outcome:
    title, problem, notices = loaded
    result = pcbplan.solve(
        problem, **options, stop=run.stop, on_progress=run.on_progress, notify=run.notices.append
    )
    report = html_report(problem, result, title=title, notices=notices)
    headline = None
    if result.objective is not None:
        headline = Card(wording.cost_name(problem), wording.amount(result.objective, result.unit))
    texts = {**output_texts(problem, result), REPORT: report}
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
    title, factory, notices = loaded
    result = pcbplan.plan_factory(
        factory, **options, stop=run.stop, on_progress=run.on_progress, notify=run.notices.append
    )
    report = factory_report(factory, result, title=title, notices=notices)
    headline = None if result.plan is None else Card("Cost", f"{result.objective:,.0f}")
    verdict = result.verdict + " The run was stopped early." * result.interrupted
    texts = {**factory_texts(factory, result), REPORT: report}
    return Outcome(headline, verdict, texts, notices=result.notices)
