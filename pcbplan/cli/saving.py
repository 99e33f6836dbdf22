"""`--out DIR`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from pcbplan.cli.console import say
from pcbplan.files import write_outputs
from pcbplan.files.outputs import check_output_directory
from pcbplan.planning.result import Result
from pcbplan.problems import Problem


def check_destination(directory: Path, inputs: Sequence[Path]) -> None:
    """Fail before a long solve rather than after it."""
    check_output_directory(directory, inputs)


def save_outputs(
    directory: Path,
    problem: Problem,
    result: Result,
    *,
    title: str,
    inputs: Sequence[Path],
    notices: Sequence[str] = (),
) -> None:
    written = write_outputs(directory, problem, result, inputs=inputs)
    if result.plan is not None:
        from pcbplan.report import write_report

        written.append(
            write_report(directory, problem, result, title=title, inputs=inputs, notices=notices)
        )
    say(f"Wrote to {directory}: {', '.join(path.name for path in written)}")
