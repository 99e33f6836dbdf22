"""The folder that `--out` fills."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from pcbplan.errors import InputError
from pcbplan.files.atomic import is_input, write_file
from pcbplan.files.board_xml import OPENING, board_xml
from pcbplan.files.notices import FilePath
from pcbplan.files.safe_csv import csv_text
from pcbplan.files.worksheets import feeder_sheet, placement_list, quantity_table
from pcbplan.problems import Placement, PlacementPlan, Problem, QuantityPlan, problem_to_dict

if TYPE_CHECKING:
    from pcbplan.planning.result import Result

RESULT, PROBLEM, REPORT = "result.json", "problem.json", "report.html"
_PLACEMENTS, _FEEDERS, _QUANTITIES = "placements.csv", "feeders.csv", "quantities.csv"
_BOARD = "plan.board.xml"  # OpenPnP offers only files that end in .board.xml

# A file left from an earlier run is removed only if it bears its mark, and so is not the user's.
_MARKS = {
    _PLACEMENTS: "Step,Ref,Slot,",
    _FEEDERS: "Slot,Action,Type,",
    _QUANTITIES: ",Total time,",
    _BOARD: OPENING,
    REPORT: '<meta name="generator" content="pcbplan">',
}


def output_texts(problem: Problem, result: Result) -> dict[str, str]:
    """The content of each output but the report, by file name."""
    texts = {RESULT: _json(result.to_dict()), PROBLEM: _json(problem_to_dict(problem))}
    plan = result.plan
    if isinstance(problem, Placement) and isinstance(plan, PlacementPlan):
        texts[_PLACEMENTS] = csv_text(placement_list(problem, plan))
        texts[_FEEDERS] = csv_text(feeder_sheet(problem, plan))
        texts[_BOARD] = board_xml(problem, plan)
    elif not isinstance(problem, Placement) and isinstance(plan, QuantityPlan):
        texts[_QUANTITIES] = csv_text(quantity_table(problem, plan))
    return texts


def write_outputs(
    directory: FilePath, problem: Problem, result: Result, *, inputs: Sequence[FilePath] = ()
) -> list[Path]:
    """Save a result with its problem and sheets, and remove what an earlier run left.

    That includes the earlier report, so write the new one afterwards.
    """
    texts, written = output_texts(problem, result), []
    for name, text in texts.items():
        written.append(write_file(output_path(directory, name, inputs), text, inputs=inputs))
    for name, mark in _MARKS.items():
        if name not in texts:
            _remove_if_marked(output_path(directory, name, inputs), mark)
    return written


def output_path(directory: FilePath, name: str, inputs: Sequence[FilePath]) -> Path:
    """Where the output `name` goes, so that it replaces no input."""
    # When a result is an input, its sheets stay with it, and the new set is numbered as a whole.
    suffixes = (f"-{number}" if number > 1 else "" for number in count(1))
    suffix = next(s for s in suffixes if not is_input(_suffixed(directory, RESULT, s), inputs))
    paths = (_suffixed(directory, name, suffix + "-new" * times) for times in count())
    return next(path for path in paths if not is_input(path, inputs))


def check_output_directory(directory: FilePath, inputs: Sequence[FilePath] = ()) -> None:
    """Raise InputError now if saving would fail later. Leaves nothing behind."""
    folder = Path(directory).absolute()
    existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not os.path.isdir(existing):
        what = "is a file" if existing == folder else f"lies under the file {existing}"
        raise InputError(f"{directory}: {what}, but --out needs a folder")
    try:
        with tempfile.TemporaryDirectory(prefix=".pcbplan-", dir=existing) as trial:
            Path(trial, folder.relative_to(existing)).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{directory}: cannot be written: {error.strerror}; choose another --out"
        ) from None
    for name in (RESULT, PROBLEM, *_MARKS):
        if (path := output_path(directory, name, inputs)).is_dir():
            raise InputError(f"{path}: is a folder, and in the way of a file; choose another --out")


def _suffixed(directory: FilePath, name: str, suffix: str) -> Path:
    return Path(directory, name.replace(".", f"{suffix}.", 1))


def _json(data: object) -> str:
    return json.dumps(data, indent=1, allow_nan=False) + "\n"


def _remove_if_marked(path: Path, mark: str) -> None:
    start = b""
    with suppress(OSError), path.open("rb") as file:
        start = file.read(200_000)
    if mark.encode() in start:
        try:
            path.unlink()
        except OSError as error:
            raise InputError(
                f"{path}: is left from an earlier run, and cannot be removed: {error.strerror}"
            ) from None
