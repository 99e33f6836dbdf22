"""A board and its machine, typed into tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pcbplan.errors import InputError
from pcbplan.files.notices import counted
from pcbplan.problems import ChipShooter, Placement, Problem, problem_from_dict
from pcbplan.ui.drafts import Draft, Grid
from pcbplan.ui.grids import Column, edit_grid, show_rows
from pcbplan.ui.workspace import Desk

_X, _Y = Column("x (mm)"), Column("y (mm)")
_LOADED = Column("Type that must stay", is_text=True)
_PARTS = {
    "ref": Column("Ref", is_text=True),
    "type": Column("Type", is_text=True),
    "x": _X,
    "y": _Y,
}
_SLOTS = {
    "pick-and-place": {"x": _X, "y": _Y, "loaded": _LOADED},
    "chip-shooter": {"x": _X, "loaded": _LOADED},
}
_PER_TYPE = Column("Feeders per type")
_SETTINGS = {
    "pick-and-place": {
        "home_x": Column("Home x"),
        "home_y": Column("Home y"),
        "feeders_per_type": _PER_TYPE,
    },
    "chip-shooter": {
        "table_speed_x": Column("Table x"),
        "table_speed_y": Column("Table y"),
        "carrier_speed": Column("Carrier"),
        "index_time": Column("Index time (s)"),
        "gap": Column("Gap"),
        "feeders_per_type": _PER_TYPE,
    },
}
_UNITS = {
    "pick-and-place": "Lengths are in mm.",
    "chip-shooter": "Speeds are in mm/s, and the gap is in parts.",
}
_PAIRS = {"pick-and-place": "home", "chip-shooter": "table_speed"}  # each takes two columns


def show(desk: Desk) -> Problem | None:
    """None until there is a component and a slot."""
    kind, draft = desk.kind, desk.draft
    machine = draft.grids.setdefault("machine", Grid([{"feeders_per_type": 1.0}]))
    edit_grid("machine", f"**Machine**. {_UNITS[kind]}", machine, _SETTINGS[kind], grows=False)
    edit_grid("components", "**Components**", draft.grid("components"), _PARTS)
    edit_grid("feeders", "**Feeders**, from slot 1", draft.grid("feeders"), _SLOTS[kind])
    if not (draft.grid("components").filled and draft.grid("feeders").filled):
        st.caption("Type or paste the components, and at least one slot for each type.")
        return None
    return problem_in(kind, draft)


def problem_in(kind: str, draft: Draft) -> Problem:
    (settings,) = draft.grid("machine").rows.values()
    slots = list(draft.grid("feeders").filled.values())
    try:
        _require_numbers(settings, _SETTINGS[kind], "Machine")
        for index, slot in enumerate(slots):
            _require_numbers(slot, _SLOTS[kind], f"feeders[{index}]")
        machine, pair = {"kind": kind, **settings}, _PAIRS[kind]
        machine[pair] = machine.pop(f"{pair}_x"), machine.pop(f"{pair}_y")
        machine["feeders"] = [s["x"] if kind == "chip-shooter" else (s["x"], s["y"]) for s in slots]
        if any("loaded" in slot for slot in slots):
            machine["loaded"] = [slot.get("loaded") for slot in slots]
        parts = list(draft.grid("components").filled.values())
        return problem_from_dict({"kind": "placement", "machine": machine, "components": parts})
    except InputError as error:
        raise InputError(draft.with_row_numbers(str(error))) from None


def draft_of(problem: Placement) -> Draft:
    machine, pair = problem.machine, _PAIRS[problem.machine.kind]
    settings = machine.model_dump(exclude={"kind", "feeders", "loaded"})
    settings[f"{pair}_x"], settings[f"{pair}_y"] = settings.pop(pair)
    if isinstance(machine, ChipShooter):
        places = [{"x": x} for x in machine.feeders]
    else:
        places = [{"x": x, "y": y} for x, y in machine.feeders]
    slots = [{**at, "loaded": name} for at, name in zip(places, problem.loaded, strict=True)]
    parts = [part.model_dump() for part in problem.components]  # with the columns not shown
    return Draft({"machine": Grid([settings]), "components": Grid(parts), "feeders": Grid(slots)})


def preview(problem: Placement) -> None:
    parts, types = counted(len(problem.components), "part"), counted(len(problem.types), "type")
    title = f"**{parts}** of {types}, on a machine with {counted(len(problem.loaded), 'slot')}"
    show_rows(title, [part.model_dump() for part in problem.components], _PARTS)


def _require_numbers(row: Mapping[str, Any], columns: Mapping[str, Column], place: str) -> None:
    for key, column in columns.items():
        if not column.is_text and key not in row:
            raise InputError(f"{place}: {column.heading} is missing")
