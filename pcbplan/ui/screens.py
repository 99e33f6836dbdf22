"""The frame of the page, and the choice of screen."""

from __future__ import annotations

import streamlit as st

from pcbplan.ui import comparison_screen, factory_screen, fields, problem_screen
from pcbplan.ui.markup import STYLE
from pcbplan.ui.workspace import TITLES, Workspace, workspace_for

_PURPOSES = {
    "line-assignment": "Which line builds how many of each product, at the least cost.",
    "component-allocation": "Which machine of a line places what, for the shortest cycle.",
    "pick-and-place": "The feeder set-up and placement order with the least head travel.",
    "chip-shooter": "The feeder set-up and placement order with the least time per board.",
    "comparison": "Formulations, solvers and heuristics side by side on the same problems.",
    "factory": "Orders to lines, components to machines, and a set-up for every machine.",
}


def show_page() -> None:
    st.set_page_config(page_title="pcbplan", layout="wide", initial_sidebar_state=230)
    st.html(STYLE)
    workspace = _workspace()
    with st.sidebar:
        st.header("pcbplan", anchor=False)
        kind = fields.radio(workspace.desk("menu"), "Plan", TITLES, horizontal=False)
    st.header(TITLES[kind], anchor=False)
    st.caption(_PURPOSES[kind])
    if kind == "comparison":
        comparison_screen.show(workspace)
    elif kind == "factory":
        factory_screen.show(workspace.desk(kind))
    else:
        problem_screen.show(workspace.desk(kind))


def _workspace() -> Workspace:
    """The address names the workspace, so that a reload finds its input and its runs again."""
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = workspace_for(st.query_params.get("workspace"))
    workspace: Workspace = st.session_state["workspace"]
    if st.query_params.get("workspace") != workspace.token:
        st.query_params["workspace"] = workspace.token
    return workspace
