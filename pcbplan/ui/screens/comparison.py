"""The screen of `compare`."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from pcbplan.files.placement.machines import PRESETS
from pcbplan.names import HEURISTICS, STRATEGIES, WARM_STARTS
from pcbplan.planning.kinds import RECIPES
from pcbplan.problems import Problem
from pcbplan.ui.editors.kinds import EDITORS
from pcbplan.ui.inputs.samples import sample_problem
from pcbplan.ui.inputs.uploads import uploaded_problem
from pcbplan.ui.screens.method_form import formulations_of, installed_solvers, time_and_seed
from pcbplan.ui.widgets import fields, markup
from pcbplan.ui.widgets.run_panel import COLUMNS, noting_bad_input, show_panel, show_report
from pcbplan.ui.work import compared
from pcbplan.ui.workspace import Desk, Workspace

_SECONDS_PER_RUN = 10.0


def show(workspace: Workspace) -> None:
    desk, problems = workspace.desk("comparison"), {}
    faults: list[str] = []
    left, right = st.columns(COLUMNS, gap="medium")
    with left, noting_bad_input(faults):
        problems = _choose_problems(desk, workspace)
    with right, st.container(border=True):
        options = _choose_options(desk, problems)
        work = partial(compared, problems, options) if problems else None
        show_panel(desk, problems, work, faults)
    show_report(desk)


def _choose_problems(desk: Desk, workspace: Workspace) -> dict[str, Problem]:
    samples = {sample.title: sample for editor in EDITORS.values() for sample in editor.samples}
    first = EDITORS[PRESETS[0]].samples[0].title
    examples = fields.several(desk, "Examples", list(samples), "None", [first])
    problems = {title: sample_problem(samples[title]).content for title in examples}

    on_screens = {
        EDITORS[kind].title: d.problem for kind, d in workspace.desks.items() if d.problem
    }
    for title in fields.several(desk, "Problems on other screens", list(on_screens), "None"):
        problems[title] = on_screens[title]

    uploads = fields.files(desk, "Files", "Problem files, tables or position files.", many=True)
    presets = {kind: EDITORS[kind].title for kind in PRESETS}
    preset = fields.choice(desk, "Preset machine for position files", presets)
    for loaded in desk.remembered(
        "problems",
        (uploads, preset),
        lambda: [uploaded_problem(upload, preset) for upload in uploads.items()],
    ):
        markup.notices(loaded.notices)
        problems[loaded.title] = loaded.content
    return problems


def _choose_options(desk: Desk, problems: Mapping[str, Problem]) -> dict[str, Any]:
    kinds = {problem.kind_name for problem in problems.values()}
    formulations = [f.name for f in formulations_of(kinds) if not f.given]
    heuristics = [h for h in HEURISTICS if h == "ga" or any(RECIPES[k].offers(h) for k in kinds)]
    solvers = installed_solvers()
    options: dict[str, Any] = {
        "formulations": fields.several(desk, "Formulations", formulations, "All that fit"),
        "heuristics": fields.several(desk, "Heuristics", heuristics, "None"),
        "solvers": fields.several(desk, "Solvers", solvers, "Automatic"),
        "linearize": fields.several(desk, "Linearizations", [*STRATEGIES, "none"], "Default"),
        "warm_starts": fields.several(desk, "Warm starts", WARM_STARTS, "ga"),
    }
    limits = time_and_seed(desk, _SECONDS_PER_RUN)
    st.caption("The time limit is for each run.")
    return options | {"time_limit": limits["time_limit"], "seeds": [limits["seed"]]}
