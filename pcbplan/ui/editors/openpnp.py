"""The further fields for an OpenPnP configuration, and for a job."""

from __future__ import annotations

from typing import Any

import streamlit as st

from pcbplan.errors import InputError
from pcbplan.files.notices import quoted
from pcbplan.ui.inputs.field_names import FIELDS
from pcbplan.ui.inputs.uploads import Upload
from pcbplan.ui.widgets import fields
from pcbplan.ui.workspace import Desk


def openpnp_options(desk: Desk, upload: Upload, machine: Upload | None) -> dict[str, Any]:
    """Arguments of `uploaded_problem`. The fields appear once a file calls for them."""
    options: dict[str, Any] = {}
    if upload[0].lower().endswith(".job.xml"):
        note = "Its board and panel files, unless they are in the machine's zip."
        options["boards"] = fields.files(desk, "Boards of the job", note, many=True)
    if machine is None or not machine[0].lower().endswith((".zip", ".xml")):
        return options
    left, right = st.columns(2)
    with left:
        where = "For a position file: x, y and degrees of its (0, 0) on the machine."
        origin = fields.text(desk, FIELDS["origin"], "120, 80, 0", where).strip()
        rearrange = fields.tick(desk, FIELDS["rearrange"], "Parts may trade like feeders.")
    with right:
        seconds = fields.text(desk, FIELDS["change-time"], "", "OpenPnP's files do not tell.")
        by_height = fields.tick(desk, FIELDS["by-height"], "By the heights in OpenPnP.")
    try:
        change_time = float(seconds) if seconds.strip() else None
    except ValueError:
        raise InputError(f"--change-time: should be a number, not {quoted(seconds)}") from None
    own = {"rearrange": rearrange, "by_height": by_height, "change_time": change_time}
    return options | own | {"origin": origin or None}
