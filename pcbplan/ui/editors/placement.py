"""A board and its machine, typed into tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

import numpy as np
import streamlit as st

from pcbplan.errors import InputError
from pcbplan.files.notices import counted
from pcbplan.problems import Placement, Problem, problem_from_dict
from pcbplan.ui.editors.board_upload import upload_board
from pcbplan.ui.editors.editor import Editor
from pcbplan.ui.inputs.drafts import Draft, Grid, Record
from pcbplan.ui.widgets.grids import Column, edit_grid, show_rows
from pcbplan.ui.workspace import Desk, Loaded

X, Y = Column("x (mm)"), Column("y (mm)")
_LOADED = {"loaded": Column("Type that must stay", is_text=True)}
_PER_TYPE = {"feeders_per_type": Column("Feeders per type")}
PARTS = {
    "ref": Column("Ref", is_text=True),
    "type": Column("Type", is_text=True),
    "x": X,
    "y": Y,
}


@dataclass(frozen=True, kw_only=True)
class BoardEditor(Editor):
    settings: dict[str, Column]
    pair: str  # the setting that takes two columns
    place: dict[str, Column]  # the coordinates of a slot
    units: str
    optional: dict[str, Column] = field(default_factory=dict)  # further settings
    parts: dict[str, Column] = field(default_factory=PARTS.copy)

    def upload(self, desk: Desk) -> Loaded[Problem] | None:
        return upload_board(desk)

    def edit(self, desk: Desk) -> Problem | None:
        kind, draft = desk.kind, desk.draft
        machine = draft.grids.setdefault("machine", Grid([{"feeders_per_type": 1.0}]))
        edit_grid(
            "machine",
            f"**Machine**. {self.units}",
            machine,
            self.settings | _PER_TYPE | self.optional,
            grows=False,
        )
        self.edit_more(draft)
        edit_grid("components", "**Components**", draft.grid("components"), self.parts)
        edit_grid(
            "feeders", "**Feeders**, from slot 1", draft.grid("feeders"), self.place | _LOADED
        )
        if not (draft.grid("components").filled and draft.grid("feeders").filled):
            st.caption("Type or paste the components, and at least one slot for each type.")
            return None
        return self.problem_in(kind, draft)

    def edit_more(self, draft: Draft) -> None:
        """Show a machine's further tables."""

    def completed(self, draft: Draft, machine: Record, parts: list[Record]) -> None:
        """Bring those tables into the file's `machine` and `parts`."""

    def problem_in(self, kind: str, draft: Draft) -> Problem:
        (settings,) = draft.grid("machine").rows.values()
        slots = list(draft.grid("feeders").filled.values())
        try:
            require_numbers(settings, self.settings | _PER_TYPE, "Machine")
            for index, slot in enumerate(slots):
                require_numbers(slot, self.place | _LOADED, f"feeders[{index}]")
            machine, pair = {"kind": kind, **settings}, self.pair
            machine[pair] = machine.pop(f"{pair}_x"), machine.pop(f"{pair}_y")
            machine["feeders"] = list(map(itemgetter(*self.place), slots))
            if any("loaded" in slot for slot in slots):
                machine["loaded"] = [slot.get("loaded") for slot in slots]
            parts = _with_names_of_types(list(draft.grid("components").filled.values()))
            self.completed(draft, machine, parts)
            data = {"kind": "placement", "machine": machine, "components": parts}
            return problem_from_dict(data | {"types": machine.pop("types", None)})
        except InputError as error:
            raise InputError(draft.with_row_numbers(str(error))) from None

    def draft_of(self, problem: Placement) -> Draft:
        machine, pair = problem.machine, self.pair
        settings = machine.model_dump(exclude={"kind", "feeders", "loaded"})
        settings[f"{pair}_x"], settings[f"{pair}_y"] = settings.pop(pair)
        settings["types"] = problem.feeder_rules  # not shown, but kept
        places = [
            dict(zip(self.place, np.ravel(at).tolist(), strict=True)) for at in machine.feeders
        ]
        slots = [{**at, "loaded": name} for at, name in zip(places, problem.loaded, strict=True)]
        # With the columns not shown.
        parts = [part.model_dump() | {"as_read": part.type} for part in problem.components]
        return Draft(
            {"machine": Grid([settings]), "components": Grid(parts), "feeders": Grid(slots)}
        )

    def preview(self, problem: Placement) -> None:
        parts, types = counted(len(problem.components), "part"), counted(len(problem.types), "type")
        title = f"**{parts}** of {types}, on a machine with {counted(len(problem.loaded), 'slot')}"
        show_rows(title, [part.model_dump() for part in problem.components], PARTS)


def _with_names_of_types(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A part whose type was edited takes that type's value and package, or the sheets would lie."""
    unedited = {row.get("type"): row for row in rows if row.get("type") == row.get("as_read")}
    parts = []
    for row in rows:
        names = row if row.get("type") == row.get("as_read") else unedited.get(row.get("type"))
        if names is None:
            value, bar, package = str(row.get("type")).partition("|")
            names = {"value": value or None, "package": package or None} if bar else {}
        kept = {key: cell for key, cell in row.items() if key != "as_read"}
        parts.append(kept | {key: names.get(key) for key in ("value", "package")})
    return parts


def require_numbers(row: Mapping[str, Any], columns: Mapping[str, Column], place: str) -> None:
    for key, column in columns.items():
        if not column.is_text and key not in row:
            raise InputError(f"{place}: {column.heading} is missing")
