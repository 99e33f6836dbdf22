"""The screen of one problem: line assignment, component allocation or either machine."""

from __future__ import annotations

from functools import partial

import streamlit as st

from pcbplan.ui.screens.method_form import choose_options
from pcbplan.ui.screens.sources import choose_problem
from pcbplan.ui.widgets.run_panel import COLUMNS, noting_bad_input, show_panel, show_report
from pcbplan.ui.work import solved
from pcbplan.ui.workspace import Desk


def show(desk: Desk) -> None:
    loaded, options = None, {}
    faults: list[str] = []
    left, right = st.columns(COLUMNS, gap="medium")
    with left, noting_bad_input(faults):
        loaded = choose_problem(desk)
    desk.problem = problem = loaded.content if loaded else None
    with right, st.container(border=True):
        with noting_bad_input(faults):
            options = choose_options(desk, problem)
        work = partial(solved, loaded, options) if loaded and options else None
        unit = problem.unit if problem else "cost"
        show_panel(desk, problem, work, faults, options.get("time_limit"), unit)
    show_report(desk)
