"""Tables to read and to edit. Their cells and headings are drawn as plain text."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import streamlit as st

from pcbplan.ui.inputs.drafts import Cells, Grid, Record, edited


class Column(NamedTuple):
    heading: str
    is_text: bool = False
    locked: bool = False


def show_rows(title: str, rows: Sequence[Record], columns: Mapping[str, Column]) -> None:
    with st.container(gap="xsmall"):
        st.markdown(title)
        st.dataframe(**_table(rows, columns))


def edit_grid(
    name: str, title: str, grid: Grid, columns: Mapping[str, Column], *, grows: bool = True
) -> None:
    rows = list(grid.rows.values()) or [{}]
    _editor(name, title, grid.identity, rows, columns, grid.replace, grows=grows)


def edit_matrix(name: str, title: str, cells: Cells, down: Grid, across: Grid) -> None:
    row_names, column_names = _names(down), _names(across)
    columns = {"name": Column("", is_text=True, locked=True)}
    columns |= {str(j): Column(heading) for j, heading in column_names.items()}
    rows = [
        {"name": heading} | {str(j): cells.get((i, j)) for j in column_names}
        for i, heading in row_names.items()
    ]

    def keep(changed: Sequence[Record]) -> None:
        for i, row in zip(row_names, changed, strict=True):
            cells.update({(i, j): row[str(j)] for j in column_names})

    _editor(name, title, (row_names, column_names), rows, columns, keep, grows=False)


def _names(grid: Grid) -> dict[int, str]:
    return {i: row.get("name", "?") for i, row in grid.filled.items()}


def _editor(
    name: str,
    title: str,
    shape: object,
    rows: list[Record],
    columns: Mapping[str, Column],
    keep: Callable[[Sequence[Record]], None],
    *,
    grows: bool,
) -> None:
    # The table restarts, and loses the cursor, whenever it is given other rows. So it keeps the
    # rows that it began with for as long as it is on the screen in the same shape.
    state, memory = st.session_state, f"start/{name}"
    turn, begun_as, start = state.get(memory, (0, None, rows))
    if begun_as != shape or f"{name}/{turn}" not in state:
        turn, start = turn + 1, rows
        state[memory] = turn, shape, start
    key = f"{name}/{turn}"
    with st.container(key=name, gap="xsmall"):
        st.markdown(title)
        st.data_editor(
            **_table(start, columns),
            num_rows="dynamic" if grows else "fixed",
            key=key,
            on_change=lambda: keep(edited(start, state[key])),
        )


def _table(rows: Sequence[Record], columns: Mapping[str, Column]) -> dict[str, Any]:
    return {
        "data": {key: [row.get(key) for row in rows] for key in columns},
        "column_config": {key: _config(column) for key, column in columns.items()},
        "hide_index": True,
        "placeholder": "",
    }


def _config(column: Column) -> Any:
    if column.is_text:
        return st.column_config.TextColumn(column.heading, disabled=column.locked)
    return st.column_config.NumberColumn(column.heading)
