"""Widgets whose values live on a desk. Labels are Markdown, so no user's name goes into one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from pcbplan.ui.workspace import Desk


def radio(desk: Desk, label: str, choices: Mapping[str, str], *, horizontal: bool = True) -> str:
    chosen: str = st.radio(
        label,
        list(choices),
        format_func=choices.__getitem__,
        horizontal=horizontal,
        label_visibility="collapsed",
        **_kept(desk, label, next(iter(choices))),
    )
    return chosen


def choice(desk: Desk, label: str, choices: Mapping[str, str], help: str | None = None) -> str:
    """The first choice is the default, and stands in for one that is no longer offered."""
    first = next(iter(choices))
    value = desk.values.get(label)
    kept = _kept(desk, label, first)
    st.session_state[kept["key"]] = value if value in choices else first
    chosen: str = st.selectbox(
        label, list(choices), format_func=choices.__getitem__, help=help, **kept
    )
    return chosen


def several(
    desk: Desk, label: str, choices: Sequence[str], if_none: str, default: Sequence[str] = ()
) -> list[str]:
    kept = _kept(desk, label, list(default))
    st.session_state[kept["key"]] = [name for name in desk.values[label] if name in choices]
    return st.multiselect(label, choices, placeholder=if_none, **kept)


def number(desk: Desk, label: str, default: float | None = None, **look: Any) -> float | None:
    value = st.number_input(label, value=None, format="%g", **look, **_kept(desk, label, default))
    return None if value is None else float(value)


def whole(desk: Desk, label: str, default: int | None = None, **look: Any) -> int | None:
    value = st.number_input(label, value=None, step=1, **look, **_kept(desk, label, default))
    return None if value is None else int(value)


def text(desk: Desk, label: str, example: str, help: str) -> str:
    return str(st.text_input(label, placeholder=example, help=help, **_kept(desk, label, "")))


def tick(desk: Desk, label: str, help: str) -> bool:
    return st.checkbox(label, help=help, **_kept(desk, label, False))


def put(desk: Desk, label: str, value: object) -> None:
    """Change a field, from a callback."""
    desk.values[label] = st.session_state[_key(desk, label)] = value


def files(desk: Desk, label: str, help: str, *, many: bool = False) -> dict[str, bytes]:
    """Uploads by name. They move to the desk at once, as an uploader cannot be refilled."""
    held = desk.files.setdefault(label, {})
    counter = _key(desk, f"{label}/uploads")
    key = f"{counter}/{st.session_state.setdefault(counter, 0)}"

    def take() -> None:
        arrived = st.session_state[key]
        if arrived and not many:
            held.clear()
            arrived = [arrived]
        held.update({file.name: file.getvalue() for file in arrived or ()})
        st.session_state[counter] += 1

    def drop(name: str) -> None:
        held.pop(name, None)

    st.file_uploader(label, accept_multiple_files=many, help=help, key=key, on_change=take)
    for name in held:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text(name)
            remove = _key(desk, f"{label}/remove/{name}")
            st.button("Remove", remove, type="tertiary", on_click=drop, args=(name,))
    return dict(held)


def one_file(desk: Desk, label: str, help: str) -> tuple[str, bytes] | None:
    return next(iter(files(desk, label, help).items()), None)


def _key(desk: Desk, label: str) -> str:
    return f"{desk.kind}/{label}"


def _kept(desk: Desk, label: str, default: object) -> dict[str, Any]:
    key = _key(desk, label)
    value = desk.values.setdefault(label, default)
    if key not in st.session_state:
        st.session_state[key] = value

    # A callback, because the click that ends an edit may be the one that leaves the screen.
    def keep() -> None:
        desk.values[label] = st.session_state[key]

    return {"key": key, "on_change": keep}
