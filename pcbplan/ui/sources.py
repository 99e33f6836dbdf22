"""Where a screen's problem comes from: an example, a file or the tables."""

from __future__ import annotations

import streamlit as st

from pcbplan.errors import InputError
from pcbplan.files.presets import PRESETS
from pcbplan.problems import Placement, Problem
from pcbplan.problems.evaluator import kind_of
from pcbplan.ui import board_tables, fields, markup, matrix_tables
from pcbplan.ui.samples import SAMPLES, sample_problem
from pcbplan.ui.uploads import Upload, uploaded_problem
from pcbplan.ui.workspace import TITLES, Desk, Loaded

_SOURCES = {"example": "Example", "upload": "Upload a file", "tables": "Type into tables"}


def choose_problem(desk: Desk) -> Loaded[Problem] | None:
    """None while there is nothing to read yet. Raises InputError once every field is shown."""
    source = fields.radio(desk, "Source", _SOURCES)
    is_board = desk.kind in PRESETS
    if source == "tables":
        problem = (board_tables if is_board else matrix_tables).show(desk)
        return problem and Loaded(TITLES[desk.kind], problem)
    loaded: Loaded[Problem] | None
    if source == "example":
        titles = {title: title for title, sample in SAMPLES.items() if sample.kind == desk.kind}
        loaded = sample_problem(fields.choice(desk, "Example", titles))
    else:
        loaded = _upload_board(desk) if is_board else _upload_table(desk)
    if loaded is None:
        return None
    if (kind := kind_of(loaded.content)) != desk.kind:
        raise InputError(f"This is a {kind} problem. Its screen is {TITLES[kind]}.")
    _preview(desk, loaded)
    return loaded


def one_file(desk: Desk, label: str, help: str) -> Upload | None:
    return next(iter(fields.files(desk, label, help).items()), None)


def _upload_table(desk: Desk) -> Loaded[Problem] | None:
    upload = one_file(desk, "Table or problem file", "CSV, xlsx or JSON.")
    return upload and desk.remembered("problem", upload, lambda: uploaded_problem(upload))


def _upload_board(desk: Desk) -> Loaded[Problem] | None:
    upload = one_file(desk, "Position file or problem file", "From your CAD tool, or JSON.")
    with st.expander("Machine file, BOM, side and units"):
        left, right = st.columns(2)
        with left:
            machine = one_file(desk, "Machine file", "TOML or JSON. Without one, a preset is used.")
        with right:
            bom = one_file(desk, "BOM", "A bill of materials that gives the types (`--bom`).")
        left, right = st.columns(2)
        with left:
            sides = {"": "Automatic", "top": "Top", "bottom": "Bottom"}
            side = fields.choice(desk, "Side", sides, "The top, unless it is bare (`--side`).")
            exclude = fields.text(desk, "Leave out", "J1, TP*", "Refs or patterns (`--exclude`).")
        with right:
            known = {"": "As the file says"} | {unit: unit for unit in ("mm", "mil", "inch", "um")}
            units = fields.choice(desk, "Units", known, "If the file states none (`--units`).")
            columns = fields.text(desk, "Columns", "ref=Part, x=3", "By role (`--columns`).")
        keep_all = fields.tick(desk, "Keep fiducials and do-not-fit parts", "`--keep-all`")
    if upload is None:
        return None
    options = {
        "side": side or None,
        "units": units or None,
        "keep_all": keep_all,
        "exclude": _items(exclude),
        "columns": dict(map(_role_and_heading, _items(columns))),
    }
    return desk.remembered(
        "problem",
        (upload, machine, bom, options),
        lambda: uploaded_problem(upload, desk.kind, machine, bom, **options),
    )


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def _role_and_heading(item: str) -> tuple[str, str]:
    role, equals, heading = item.partition("=")
    if not equals:
        raise InputError(f"Columns: write each as role=heading, such as ref=Part, not {item!r}")
    return role.strip(), heading.strip()


def _preview(desk: Desk, loaded: Loaded[Problem]) -> None:
    problem = loaded.content
    markup.notices(loaded.notices)
    if isinstance(problem, Placement):
        board_tables.preview(problem)
    else:
        matrix_tables.preview(problem)
    st.button(
        "Edit in tables",
        help="Replaces what the tables hold now.",
        on_click=_copy_to_tables,
        args=(desk, problem),
    )


def _copy_to_tables(desk: Desk, problem: Problem) -> None:
    if isinstance(problem, Placement):
        desk.draft = board_tables.draft_of(problem)
    else:
        desk.draft = matrix_tables.draft_of(problem)
    fields.put(desk, "Source", "tables")
