"""Find the table in a position file, and the role of each of its columns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice

from pcbplan.errors import InputError
from pcbplan.files.limits import MAX_TITLE_ROWS
from pcbplan.files.notices import listed, quoted
from pcbplan.files.positions.table import spaced
from pcbplan.files.positions.table.cells import fits, is_length
from pcbplan.files.positions.table.headings import (
    POSITION_HEADINGS,
    Columns,
    columns_of,
    name_and_unit,
    require_chosen,
)
from pcbplan.files.tables import Row, Sheet, Table, TextSheet, find_table, splittings

NEEDED = ("ref", "x", "y")

_COORDINATES = {*POSITION_HEADINGS["x"], *POSITION_HEADINGS["y"], "padx", "pady"}


def headed_table(sheet: Sheet, chosen: Mapping[str, str]) -> Table[Columns] | None:
    """The table under headings that give a ref and both coordinates."""

    def understand(row: Row) -> Columns | None:
        columns = columns_of(row, POSITION_HEADINGS, chosen)
        if not all(role in columns and row[columns[role]] for role in NEEDED):
            return None
        # Columns chosen by number fit any row, so only words can be headings.
        by_number = all(chosen.get(role, "").isdigit() for role in NEEDED)
        known = columns_of(row, POSITION_HEADINGS, {})
        return None if is_length(row[columns["x"]]) or (by_number and not known) else columns

    table = find_table(sheet, understand)
    # Tabs that merely line columns up come in runs, which look like empty cells.
    if isinstance(sheet, TextSheet) and (table is None or _is_misaligned(table)):
        lines, titles = spaced.lines_of(sheet.text), list[Row]()
        for line in islice(lines, MAX_TITLE_ROWS):
            headings = spaced.as_headings(line).row
            if (columns := understand(headings)) is not None:
                rows = spaced.rows_of(list(lines), _roles(headings, columns))
                table = Table(titles, headings, columns, rows, " ")
                break
            titles.append(line.row)
    if table is None:
        return None
    require_chosen(table.headings, table.meaning, chosen)
    _refuse_twins(table.headings, table.meaning, chosen)
    columns = _with_ref_by_content(table, chosen)
    if any("PcbXY" in title.text for title in table.titles) and "package" not in chosen:
        # gEDA's description is the footprint.
        columns = columns_of(table.headings, {"package": ["description"]}, {}) | columns
    return replace(table, meaning=columns)


def no_table(sheets: list[Sheet], chosen: Mapping[str, str]) -> InputError:
    """Why no table was found, going by the row that comes closest to headings."""
    rows = [
        row
        for sheet in sheets
        for _, split in splittings(sheet)
        for row in islice(split, MAX_TITLE_ROWS)
    ]
    for sheet in sheets:
        if isinstance(sheet, TextSheet):
            lines = islice(spaced.lines_of(sheet.text), MAX_TITLE_ROWS)
            rows += [spaced.as_headings(line).row for line in lines]
    advice = "name the columns by heading or number, as in --columns ref=Part,x=3,y=4"
    row = max(rows, key=lambda row: len(columns_of(row, POSITION_HEADINGS, chosen)), default=None)
    columns = columns_of(row, POSITION_HEADINGS, chosen) if row else {}
    missing = [role for role in NEEDED if role not in columns]
    if row is None or len(columns) < 2 or not missing:
        return InputError(
            f"found neither a table with refs and coordinates, nor one that starts with 'Time'; "
            f"for a position file, {advice}"
        )
    if missing == ["x", "y"] and not chosen:
        advice = f"if this is a BOM, give it to --bom with a position file; otherwise {advice}"
    return InputError(
        f"{row.place}: found no column for {' or '.join(missing)} among "
        f"{listed(map(quoted, row.cells), 20)}; {advice}"
    )


def _is_misaligned(table: Table[Columns]) -> bool:
    rows = [table.headings, *table.rows]
    return (
        table.separator == "\t"
        and any("" in row.cells for row in rows)
        and sum(not fits(row, table.meaning) for row in table.rows) > len(table.rows) / 10 + 1
    )


def _roles(headings: Row, columns: Columns) -> list[str]:
    roles = {column: role for role, column in columns.items()}
    return [
        roles.get(column, "length" if name_and_unit(heading)[0] in _COORDINATES else "")
        for column, heading in enumerate(headings.cells)
    ]


def _refuse_twins(headings: Row, columns: Columns, chosen: Mapping[str, str]) -> None:
    names = [name_and_unit(heading) for heading in headings.cells]
    for role in (*NEEDED, "rotation", "side"):
        if role in columns and role not in chosen and names.count(names[columns[role]]) > 1:
            raise InputError(
                f"{headings.place}: two columns are headed {quoted(headings[columns[role]])}; "
                f"choose one by number, as in --columns {role}={columns[role] + 1}"
            )


def _with_ref_by_content(table: Table[Columns], chosen: Mapping[str, str]) -> Columns:
    """'Part' and 'Name' may each be the ref or the device. Refs repeat less."""
    columns = table.meaning
    vague = {"part", "name", "partid"}
    pair = [columns[role] for role in ("ref", "device") if role in columns]
    if "ref" in chosen or sum(name_and_unit(table.headings[c])[0] in vague for c in pair) < 2:
        return columns
    ref, device = sorted(pair, key=lambda column: -len({row[column] for row in table.rows}))
    return {**columns, "ref": ref, "device": device}
