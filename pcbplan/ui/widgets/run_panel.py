"""Run, progress, Stop and the outcome: the same on every screen."""

from __future__ import annotations

import mimetypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

from pcbplan.errors import InputError
from pcbplan.files.output.folder import as_bytes
from pcbplan.planning.study.rows import approach
from pcbplan.report.wording import amount
from pcbplan.ui.outcome import Outcome
from pcbplan.ui.running import Run
from pcbplan.ui.widgets import markup
from pcbplan.ui.workspace import Desk

COLUMNS = (5, 3)  # the input, then the options with this panel

_TICK_SECONDS = 0.5
_LATEST_ROWS = 5


@contextmanager
def noting_bad_input(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults.append(str(error))


def show_panel(
    desk: Desk,
    subject: object,
    work: Callable[[Run], Outcome] | None,
    faults: Sequence[str],
    time_limit: float | None = None,
    unit: str = "cost",
) -> None:
    """`work` is None while the input is incomplete or wrong."""
    is_free = desk.run is None or not desk.run.active
    disabled = work is None or not is_free
    clicked = st.button(
        "Run", f"{desk.kind}/run", type="primary", width="stretch", disabled=disabled
    )
    if clicked and work is not None and is_free:
        desk.run = Run(subject, work, time_limit)
        st.rerun()
    for fault in faults:
        markup.message(fault, "error")
    if desk.run is None:
        return
    if not is_free:
        _watch(desk.run, unit)
    elif desk.run.error is not None:
        markup.message(desk.run.error, "error")
    elif desk.run.outcome is not None:
        if desk.run.subject != subject:
            markup.message("The input has changed since this run.", "notice")
        _summary(desk.run.outcome)


def show_report(desk: Desk) -> None:
    outcome = desk.run and desk.run.outcome
    if outcome and outcome.texts:
        st.divider()
        markup.report(as_bytes(outcome.texts[outcome.report]).decode())


@st.fragment(run_every=_TICK_SECONDS)
def _watch(run: Run, unit: str) -> None:
    if not run.active:
        st.rerun()
    st.button("Stop and keep the best", width="stretch", on_click=run.stop.set)
    progress, rows = run.progress, list(run.rows)
    if rows:
        share, stage = len(rows) / run.total_rows, f"{len(rows)} of {run.total_rows} runs"
    else:
        share = run.seconds / run.time_limit if run.time_limit else 0.0
        stage = progress.stage if progress else "running"
    st.progress(min(max(share, 0.0), 1.0))
    st.text(f"{run.seconds:.0f} s: {'stopping' if run.stop.is_set() else stage}")
    if progress is not None:
        figures = {"Best so far": progress.objective, "Lower bound": progress.bound}
        for place, (label, value) in zip(st.columns(2), figures.items(), strict=True):
            place.metric(label, None if value is None else amount(value, unit))
    for row in rows[-_LATEST_ROWS:]:
        st.text(f"{row['problem']}, {approach(row)}: {row['status']}")
    markup.notices(run.notices)


def _summary(outcome: Outcome) -> None:
    if outcome.headline is not None:
        st.metric(outcome.headline.label, outcome.headline.figure)
    markup.message(outcome.verdict, "plain" if outcome.headline else "error")
    markup.notices(outcome.notices)
    if not outcome.texts:
        return
    st.caption("The full report is below. Download:")
    with st.container(horizontal=True):
        _download("Result", outcome.result, as_bytes(outcome.texts[outcome.result]))
        _download("Report", outcome.report, as_bytes(outcome.texts[outcome.report]))
        _download("Sheets and all (zip)", "pcbplan.zip", outcome.archive)


def _download(label: str, name: str, content: bytes) -> None:
    st.download_button(label, content, name, mimetypes.guess_type(name)[0], on_click="ignore")
