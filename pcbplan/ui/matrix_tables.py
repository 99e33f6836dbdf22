"""Line assignment and component allocation, typed into tables."""

from __future__ import annotations

import re
from typing import NamedTuple

import streamlit as st

from pcbplan.errors import InputError
from pcbplan.problems import MatrixProblem, Problem, problem_from_dict
from pcbplan.ui.drafts import Draft, Grid
from pcbplan.ui.grids import Column, edit_grid, edit_matrix, show_rows
from pcbplan.ui.workspace import Desk


class _Layout(NamedTuple):
    sides: dict[str, dict[str, Column]]  # the matrices' rows, then their columns
    matrices: dict[str, str]


_NAME = Column("Name", is_text=True)
_LAYOUTS = {
    "line-assignment": _Layout(
        {
            "lines": {"name": _NAME, "available": Column("Time available")},
            "products": {"name": _NAME, "volume": Column("Volume")},
        },
        {
            "time": "**Time** per unit. Leave a cell empty where the line cannot build it.",
            "cost": "**Cost** per unit",
        },
    ),
    "component-allocation": _Layout(
        {
            "machines": {"name": _NAME, "setup": Column("Set-up (s)")},
            "types": {"name": _NAME, "count": Column("Count per board")},
        },
        {"time": "**Time** per component (s). Leave a cell empty where the machine cannot."},
    ),
}


def show(desk: Desk) -> Problem | None:
    """None until both lists have a row."""
    layout, draft = _LAYOUTS[desk.kind], desk.draft
    for place, (key, columns) in zip(st.columns(2), layout.sides.items(), strict=True):
        with place:
            edit_grid(key, f"**{key.capitalize()}**", draft.grid(key), columns)
    down, across = map(draft.grid, layout.sides)
    if not (down.filled and across.filled):
        st.caption("Type or paste into both lists, and the other tables appear.")
        return None
    for key, title in layout.matrices.items():
        edit_matrix(key, title, draft.cells(key), down, across)
    return problem_in(desk.kind, draft)


def problem_in(kind: str, draft: Draft) -> Problem:
    layout = _LAYOUTS[kind]
    down, across = (draft.grid(key).filled for key in layout.sides)
    data: dict[str, object] = {key: list(draft.grid(key).filled.values()) for key in layout.sides}
    for key in layout.matrices:
        data[key] = [[draft.cells(key).get((i, j)) for j in across] for i in down]

    def cell(place: re.Match[str]) -> str:
        row, column = list(down.values())[int(place[2])], list(across.values())[int(place[3])]
        return f"{place[1].capitalize()} of {column.get('name')} on {row.get('name')}"

    try:
        return problem_from_dict({"kind": kind, **data})
    except InputError as error:
        text = re.sub(
            r"^(time|cost)\[(\d+)\]\[(\d+)\]", cell, str(error).replace(" null", " empty")
        )
        raise InputError(draft.with_row_numbers(text)) from None


def draft_of(problem: MatrixProblem) -> Draft:
    layout, data = _LAYOUTS[problem.kind], problem.model_dump()
    draft = Draft({key: Grid(data[key]) for key in layout.sides})
    down, across = (grid.rows for grid in draft.grids.values())
    for key in layout.matrices:
        for i, row in zip(down, data[key], strict=True):
            draft.cells(key).update({(i, j): cell for j, cell in zip(across, row, strict=True)})
    return draft


def preview(problem: MatrixProblem) -> None:
    layout, data = _LAYOUTS[problem.kind], problem.model_dump()
    for place, (key, columns) in zip(st.columns(2), layout.sides.items(), strict=True):
        with place:
            show_rows(f"**{key.capitalize()}**", data[key], columns)
    columns = {"name": Column("", is_text=True)}
    columns |= {str(j): Column(name) for j, name in enumerate(problem.column_names)}
    for key in layout.matrices:
        named = zip(problem.row_names, data[key], strict=True)
        rows = [dict(zip(columns, (name, *cells), strict=True)) for name, cells in named]
        show_rows(f"**{key.capitalize()}**", rows, columns)
