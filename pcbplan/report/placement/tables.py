"""A board and its plan in words and tables."""

from __future__ import annotations

from pcbplan.files.notices import counted
from pcbplan.files.output.safe_csv import Rows
from pcbplan.files.placement.sheets import feeder_sheet, placement_list
from pcbplan.problems import Placement, PlacementPlan


def board_subtitle(problem: Placement) -> str:
    sides = {part.side for part in problem.components}
    side = f", {sides.pop()} side," if len(sides) == 1 and None not in sides else ""
    return (
        f"{counted(len(problem.components), 'part')} of {counted(len(problem.types), 'type')}"
        f"{side} on a {problem.machine.kind} machine with "
        f"{counted(len(problem.machine.feeders), 'slot')}"
    )


def board_tables(problem: Placement, plan: PlacementPlan) -> dict[str, Rows]:
    feeders, steps = feeder_sheet(problem, plan), placement_list(problem, plan)
    return {"steps": condensed(steps), "feeders": condensed(feeders)}


def condensed(rows: Rows) -> Rows:
    """The table without the columns that add nothing on a page."""
    columns = {column[0]: column for column in zip(*rows, strict=True)}
    names = list(zip(columns["Type"][1:], columns["Package"][1:], strict=True))
    if all(name is None or name.endswith(f"|{package or ''}") for name, package in names):
        values = (name and name[: -1 - len(package or "")] for name, package in names)
        columns["Value"] = ("Value", *values)  # also where it is a stand-in, such as ?U3
        del columns["Type"]
    if len(set(columns.get("Side", ()))) == 2:  # the heading, and the side in the subtitle
        del columns["Side"]
    kept = [column for column in columns.values() if any(cell is not None for cell in column[1:])]
    return [list(row) for row in zip(*kept, strict=True)]
