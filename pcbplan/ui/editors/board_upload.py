"""The fields for a position file, and for what comes with it."""

from __future__ import annotations

import streamlit as st

from pcbplan.errors import InputError
from pcbplan.problems import Problem
from pcbplan.ui.inputs.uploads import uploaded_problem
from pcbplan.ui.widgets import fields
from pcbplan.ui.widgets.fields import one_file
from pcbplan.ui.workspace import Desk, Loaded


def upload_board(desk: Desk) -> Loaded[Problem] | None:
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
