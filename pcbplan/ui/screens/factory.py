"""The screen of `plan_factory`."""

from __future__ import annotations

from functools import partial

import streamlit as st

from pcbplan.errors import InputError
from pcbplan.problems.documents import validated
from pcbplan.problems.factory.factory import Factory
from pcbplan.ui.inputs.drafts import Draft, Grid
from pcbplan.ui.inputs.samples import sample_factory
from pcbplan.ui.inputs.uploads import uploaded_factory
from pcbplan.ui.screens.method_form import time_and_seed
from pcbplan.ui.widgets import fields, markup
from pcbplan.ui.widgets.fields import one_file
from pcbplan.ui.widgets.grids import Column, edit_grid
from pcbplan.ui.widgets.run_panel import COLUMNS, noting_bad_input, show_panel, show_report
from pcbplan.ui.work import planned
from pcbplan.ui.workspace import Desk, Loaded

_SECONDS = 55.0
_NAME = Column("Name", is_text=True, locked=True)
_TABLES = {
    "lines": {
        "name": _NAME,
        "available_hours": Column("Hours available"),
        "cost_per_hour": Column("Cost per hour"),
    },
    "orders": {"name": _NAME, "volume": Column("Boards")},
}


def show(desk: Desk) -> None:
    loaded = None
    faults: list[str] = []
    left, right = st.columns(COLUMNS, gap="medium")
    with left, noting_bad_input(faults):
        loaded = _choose_factory(desk)
    with right, st.container(border=True):
        options = time_and_seed(desk, _SECONDS)
        work = partial(planned, loaded, options) if loaded else None
        show_panel(desk, loaded and loaded.content, work, faults, options["time_limit"])
    show_report(desk)


def _choose_factory(desk: Desk) -> Loaded[Factory] | None:
    source = fields.radio(desk, "Source", {"example": "Example", "upload": "Upload files"})
    loaded = sample_factory() if source == "example" else _upload(desk)
    if loaded is None:
        return None
    draft = desk.remembered(source, loaded.content, lambda: _draft_of(loaded.content))
    for key, columns in _TABLES.items():
        title = f"**{key.capitalize()}**. You can change the figures."
        edit_grid(key, title, draft.grid(key), columns, grows=False)
    markup.notices(loaded.notices)
    data = {key: list(grid.rows.values()) for key, grid in draft.grids.items()}
    try:
        return loaded._replace(content=validated(Factory, data))
    except InputError as error:
        raise InputError(draft.with_row_numbers(str(error))) from None


def _upload(desk: Desk) -> Loaded[Factory] | None:
    upload = one_file(desk, "Factory file", "TOML or JSON, with the lines and the orders.")
    about = "Every file that the factory file names. It must name them without a folder."
    boards = fields.files(desk, "Position files and BOMs", about, many=True)
    if upload is None:
        return None
    return desk.remembered("factory", (upload, boards), lambda: uploaded_factory(upload, boards))


def _draft_of(factory: Factory) -> Draft:
    return Draft({key: Grid(map(dict, getattr(factory, key))) for key in _TABLES})
