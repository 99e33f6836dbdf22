"""The files that describe one solve."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pcbplan.files.board_xml import board_xml
from pcbplan.files.folder import OutputFolder
from pcbplan.files.notices import FilePath
from pcbplan.files.ownership import PROBLEM, REPORT, RESULT, json_text
from pcbplan.files.safe_csv import csv_text
from pcbplan.files.worksheets import feeder_sheet, placement_list, quantity_table
from pcbplan.problems import Placement, PlacementPlan, Problem, QuantityPlan, problem_to_dict

if TYPE_CHECKING:
    from pcbplan.planning.result import Result

_PLACEMENTS, _FEEDERS, _QUANTITIES = "placements.csv", "feeders.csv", "quantities.csv"
_BOARD = "plan.board.xml"  # OpenPnP offers only files that end in .board.xml


def output_texts(problem: Problem, result: Result) -> dict[str, str]:
    """The content of each output but the report, by file name."""
    texts = {RESULT: json_text(result.to_dict()), PROBLEM: json_text(problem_to_dict(problem))}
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
    return OutputFolder(directory, inputs).save(output_texts(problem, result))


def check_output_directory(directory: FilePath, inputs: Sequence[FilePath] = ()) -> None:
    """Raise InputError now if saving a solve would fail later. Leaves nothing behind."""
    names = (RESULT, PROBLEM, REPORT, _PLACEMENTS, _FEEDERS, _QUANTITIES, _BOARD)
    OutputFolder(directory, inputs).check(names)
