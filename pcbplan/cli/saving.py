"""`--out DIR` of `pcbplan solve`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from pcbplan.files.output.folder import OutputFolder
from pcbplan.files.output.solve import output_texts
from pcbplan.files.placement.exports import Exports
from pcbplan.planning.result import Result
from pcbplan.problems import Problem


def save_outputs(
    folder: OutputFolder,
    problem: Problem,
    result: Result,
    exports: Exports | None = None,
    *,
    title: str,
    notices: Sequence[str],
) -> list[Path]:
    """The plan goes first, since drawing the report takes seconds."""
    texts = output_texts(problem, result, exports)
    written = folder.save(texts)
    if result.plan is not None:
        from pcbplan.report import html_report

        page = html_report(problem, result, title=title, notices=notices)
        written.append(folder.save_report(page, texts))
    return written
