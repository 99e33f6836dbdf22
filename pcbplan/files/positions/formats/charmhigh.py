"""A Charmhigh job, .dpv: several tables, each row of which starts with its table's name."""

from __future__ import annotations

from collections import Counter

from pcbplan.errors import InputError
from pcbplan.files.notices import Notify
from pcbplan.files.positions import units
from pcbplan.files.positions.names.values import name_in
from pcbplan.files.positions.parts import Part, Side
from pcbplan.files.tables import Row, Sheet, Table, find_table, heading_key
from pcbplan.files.tables.numerals import Notation

_Record = tuple[str, dict[str, str]]  # a place, and the cells by heading

_PART_HEADINGS = {"stno", "deltx", "delty", "explain"}


def job_table(sheet: Sheet) -> Table[bool] | None:
    def understand(row: Row) -> bool | None:
        keys = list(map(heading_key, filter(None, row.cells)))
        return (keys[:2] == ["table", "no"] and "deltx" in keys) or None

    return find_table(sheet, understand)


def parts_of_job(
    table: Table[bool], given_unit: str | None, side: Side | None, notify: Notify
) -> list[Part]:
    units.require_agreement({"mm"}, given_unit)
    records = _records(table)
    if not records.get("ecomponent"):
        raise InputError("the job has no parts")
    if records.get("panelarray") or len(records.get("panelcoord", ())) > 1:
        notify("the job repeats its board on a panel, and one board is planned")
    stations = {cells.get("id", ""): cells for _, cells in records.get("station", ())}
    notes = Counter(station.get("note", "") for station in stations.values())
    lengths = [
        cells.get(key, "") for _, cells in records["ecomponent"] for key in ("deltx", "delty")
    ]
    notation, parts = Notation.of(lengths, "."), []
    for place, cells in records["ecomponent"]:
        if not all(map(cells.get, _PART_HEADINGS)):
            raise InputError(f"{place}: a part needs STNo., DeltX, DeltY and Explain")
        x, y, angle, skip = (
            notation.number(cells.get(key) or "0", f"{place}, {key}")
            for key in ("deltx", "delty", "angle", "skip")
        )
        # The station says which reel it is. A part's own note is often cut short.
        note = stations.get(cells["stno"], cells).get("note", "")
        station = f"station {cells['stno']}"
        parts.append(
            Part(
                place,
                cells["explain"],
                x,
                y,
                angle,
                side,
                name_in(note) or station,
                "",
                fitted=skip % 2 == 0,
                variant=station if note and notes[note] != 1 else "",
                is_catalogued=True,
                is_from_job=True,
            )
        )
    return parts


def _records(table: Table[bool]) -> dict[str, list[_Record]]:
    records: dict[str, list[_Record]] = {}
    headings: list[str] = []
    for row in (table.headings, *table.rows):
        name = heading_key(next(filter(None, row.cells)))
        if name == "table":
            headings = list(map(heading_key, row.cells))
        else:
            cells = dict(zip(headings, row.cells, strict=False))
            records.setdefault(name, []).append((row.place, cells))
    return records
