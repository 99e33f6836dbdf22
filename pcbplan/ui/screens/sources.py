"""Where a screen's problem comes from: an example, a file or the tables."""

from __future__ import annotations

import streamlit as st

from pcbplan.errors import InputError
from pcbplan.problems import Problem
from pcbplan.ui.editors.kinds import EDITORS
from pcbplan.ui.inputs.samples import sample_problem
from pcbplan.ui.widgets import fields, markup
from pcbplan.ui.workspace import Desk, Loaded

_SOURCES = {"example": "Example", "upload": "Upload a file", "tables": "Type into tables"}


def choose_problem(desk: Desk) -> Loaded[Problem] | None:
    """None while there is nothing to read yet. Raises InputError once every field is shown."""
    source = fields.radio(desk, "Source", _SOURCES)
    editor = EDITORS[desk.kind]
    if source == "tables":
        problem = editor.edit(desk)
        return None if problem is None else Loaded(desk.draft.title or editor.title, problem)
    loaded: Loaded[Problem] | None
    if source == "example":
        samples = {sample.title: sample for sample in editor.samples}
        loaded = sample_problem(samples[fields.choice(desk, "Example", {t: t for t in samples})])
    else:
        loaded = editor.upload(desk)
    if loaded is None:
        return None
    if (kind := loaded.content.kind_name) != desk.kind:
        raise InputError(f"This is a {kind} problem. Its screen is {EDITORS[kind].title}.")
    _preview(desk, loaded)
    return loaded


def _preview(desk: Desk, loaded: Loaded[Problem]) -> None:
    problem = loaded.content
    markup.notices(loaded.notices)
    EDITORS[desk.kind].preview(problem)
    st.button(
        "Edit in tables",
        help="Replaces what the tables hold now.",
        disabled=problem.variant_name != desk.kind,  # the tables would lose its further rules
        on_click=_copy_to_tables,
        args=(desk, problem, loaded.title),
    )


def _copy_to_tables(desk: Desk, problem: Problem, title: str) -> None:
    desk.draft = EDITORS[desk.kind].draft_of(problem)
    desk.draft.title = f"{title} (edited)"
    fields.put(desk, "Source", "tables")
