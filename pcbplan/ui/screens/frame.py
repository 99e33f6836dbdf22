"""The frame of the page, and the choice of screen."""

from __future__ import annotations

import streamlit as st

from pcbplan.ui.editors.kinds import EDITORS
from pcbplan.ui.screens import comparison, factory, problem
from pcbplan.ui.widgets import fields
from pcbplan.ui.widgets.markup import STYLE
from pcbplan.ui.workspace import Workspace, workspace_for

_HEADINGS = {kind: (editor.title, editor.purpose) for kind, editor in EDITORS.items()} | {
    "comparison": (
        "Comparison",
        "Formulations, solvers and heuristics side by side on the same problems.",
    ),
    "factory": (
        "Factory",
        "Orders to lines, components to machines, and a set-up for every machine.",
    ),
}


def show_page() -> None:
    st.set_page_config(page_title="pcbplan", layout="wide", initial_sidebar_state=230)
    st.html(STYLE)
    workspace = _workspace()
    with st.sidebar:
        st.header("pcbplan", anchor=False)
        titles = {name: title for name, (title, _) in _HEADINGS.items()}
        kind = fields.radio(workspace.desk("menu"), "Plan", titles, horizontal=False)
    st.header(titles[kind], anchor=False)
    st.caption(_HEADINGS[kind][1])
    if kind == "comparison":
        comparison.show(workspace)
    elif kind == "factory":
        factory.show(workspace.desk(kind))
    else:
        problem.show(workspace.desk(kind))


def _workspace() -> Workspace:
    """The address names the workspace, so that a reload finds its input and its runs again."""
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = workspace_for(st.query_params.get("workspace"))
    workspace: Workspace = st.session_state["workspace"]
    if st.query_params.get("workspace") != workspace.token:
        st.query_params["workspace"] = workspace.token
    return workspace
