"""The rows of a position table as parts, in mm."""

from __future__ import annotations

from pcbplan.errors import InputError
from pcbplan.files.notices import Notify, quoted
from pcbplan.files.positions import sides, units
from pcbplan.files.positions.parts import Part, Side
from pcbplan.files.positions.table import cells
from pcbplan.files.positions.table.headings import Columns, name_and_unit
from pcbplan.files.positions.table.sifting import part_rows, units_in_row
from pcbplan.files.tables import Row, Table, heading_key
from pcbplan.files.tables.numerals import Notation


def parts_of(
    table: Table[Columns], given_unit: str | None, default_side: Side | None, notify: Notify
) -> list[Part]:
    columns, rows = table.meaning, list(part_rows(table, notify))
    if not rows:
        raise InputError(f"{table.headings.place}: there are no parts under these headings")
    lengths = [[units.without_unit(row[columns[axis]]) for axis in "xy"] for row in rows]
    angles = [cells.without_degrees(row[columns.get("rotation")]) for row in rows]
    numerals = [numeral for pair in lengths for numeral, _ in pair]
    # Were the commas thousands separators, the smaller coordinates would have none.
    presumed = "," if all("," in n or n == "0" for n in numerals) else "."
    notation = Notation.of([*numerals, *angles], presumed)
    points = [
        (notation.number(x, f"{row.place}, x"), notation.number(y, f"{row.place}, y"))
        for row, ((x, _), (y, _)) in zip(rows, lengths, strict=True)
    ]
    titles = [row.text for row in table.titles]
    default_side = sides.side_in_titles(titles) or default_side
    row_sides = [_side(row, columns, default_side) for row in rows]

    suffixes = [unit for pair in lengths for _, unit in pair]
    stated = {unit for unit in suffixes if unit}
    unit = None
    if all(suffixes):
        units.require_agreement(stated, given_unit)
    else:
        by_side: dict[Side | None, list[tuple[float, float]]] = {}
        for side, point in zip(row_sides, points, strict=True):
            by_side.setdefault(side, []).append(point)
        stated = _stated_units(table, rows) or stated
        unit = units.settle_unit(stated, given_unit, list(by_side.values()), notify)

    parts = []
    for row, point, pair, angle, side in zip(rows, points, lengths, angles, row_sides, strict=True):
        x, y = (units.in_mm(v, own or unit) for v, (_, own) in zip(point, pair, strict=True))
        rotation = notation.number(angle, f"{row.place}, rotation") if angle else None
        value, comment, number, device, package = (
            cells.name_in(row[columns.get(role)])
            for role in ("value", "comment", "number", "device", "package")
        )
        if heading_key(table.headings[columns.get("device")]) in ("type", "parttype"):
            device = device if "value" not in columns and not _is_class(device) else ""
        ref = " ".join(row[columns["ref"]].split())
        value = value or comment or number or ("" if device == package else device)
        fitted = cells.is_fitted(row, columns)
        parts.append(
            Part(row.place, ref, x, y, rotation, side, value, package, number, fitted=fitted)
        )
    return parts


def _is_class(name: str) -> bool:
    """A 'Type' column may give only the way of mounting, which says nothing about the feeder."""
    return heading_key(name) in ("smd", "smt", "tht", "th", "pth", "throughhole", "place")


def _stated_units(table: Table[Columns], rows: list[Row]) -> set[str]:
    in_headings = (name_and_unit(table.headings[table.meaning[axis]])[1] for axis in "xy")
    comments = [row for row in table.rows if row[0].startswith("#")]
    stated = units.units_in_titles(row.text for row in (*table.titles, *comments))
    stated |= units_in_row(table.rows[0], table.meaning)
    for column, heading in enumerate(table.headings.cells):
        if heading_key(heading) in ("unit", "units"):
            stated |= {unit for row in rows if (unit := units.unit_named(row[column]))}
    return stated | {unit for unit in in_headings if unit}


def _side(row: Row, columns: Columns, default: Side | None) -> Side | None:
    if "side" in columns:
        cell = row[columns["side"]]
        if side := sides.side_named(cell):
            return side
        fault = f"should be top or bottom, not {quoted(cell)}" if cell else "is empty"
        raise InputError(
            f"{row.place}, side: {fault}; correct it, or ignore the column with --columns side="
        )
    if "mirror" in columns:
        cell = row[columns["mirror"]]
        if not cells.suits("mirror", cell):
            raise InputError(f"{row.place}, mirror: should be yes, no or m, not {quoted(cell)}")
        return "bottom" if sides.flag(cell) else "top"
    return default
