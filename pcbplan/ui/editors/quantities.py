"""Line assignment and component allocation, typed into tables."""

from __future__ import annotations

import re
from dataclasses import dataclass

import streamlit as st

from pcbplan.errors import InputError
from pcbplan.problems import MatrixProblem, Problem, problem_from_dict
from pcbplan.ui.editors.editor import Editor
from pcbplan.ui.inputs.drafts import Draft, Grid
from pcbplan.ui.inputs.uploads import uploaded_problem
from pcbplan.ui.widgets.fields import one_file
from pcbplan.ui.widgets.grids import Column, edit_grid, edit_matrix, show_rows
from pcbplan.ui.workspace import Desk, Loaded

NAME = Column("Name", is_text=True)


@dataclass(frozen=True, kw_only=True)
class MatrixEditor(Editor):
    sides: dict[str, dict[str, Column]]  # the matrices' rows, then their columns
    matrices: dict[str, str]

    def upload(self, desk: Desk) -> Loaded[Problem] | None:
        upload = one_file(desk, "Table or problem file", "CSV, xlsx or JSON.")
        return upload and desk.remembered("problem", upload, lambda: uploaded_problem(upload))

    def edit(self, desk: Desk) -> Problem | None:
        draft = desk.draft
        for place, (key, columns) in zip(st.columns(2), self.sides.items(), strict=True):
            with place:
                edit_grid(key, f"**{key.capitalize()}**", draft.grid(key), columns)
        down, across = map(draft.grid, self.sides)
        if not (down.filled and across.filled):
            st.caption("Type or paste into both lists, and the other tables appear.")
            return None
        for key, title in self.matrices.items():
            edit_matrix(key, title, draft.cells(key), down, across)
        return self.problem_in(desk.kind, draft)

    def problem_in(self, kind: str, draft: Draft) -> Problem:
        down, across = (draft.grid(key).filled for key in self.sides)
        data: dict[str, object] = {key: list(draft.grid(key).filled.values()) for key in self.sides}
        for key in self.matrices:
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

    def draft_of(self, problem: MatrixProblem) -> Draft:
        data = problem.model_dump()
        draft = Draft({key: Grid(data[key]) for key in self.sides})
        down, across = (grid.rows for grid in draft.grids.values())
        for key in self.matrices:
            for i, row in zip(down, data[key], strict=True):
                draft.cells(key).update({(i, j): cell for j, cell in zip(across, row, strict=True)})
        return draft

    def preview(self, problem: MatrixProblem) -> None:
        data = problem.model_dump()
        for place, (key, columns) in zip(st.columns(2), self.sides.items(), strict=True):
            with place:
                show_rows(f"**{key.capitalize()}**", data[key], columns)
        columns = {"name": Column("", is_text=True)}
        columns |= {str(j): Column(name) for j, name in enumerate(problem.column_names)}
        for key in self.matrices:
            named = zip(problem.row_names, data[key], strict=True)
            rows = [dict(zip(columns, (name, *cells), strict=True)) for name, cells in named]
            show_rows(f"**{key.capitalize()}**", rows, columns)
