"""The rows of a position table as parts, in mm."""

from __future__ import annotations

from collections.abc import Iterator

from pcbplan.errors import InputError
from pcbplan.files.notices import Notify, counted, listed, quoted
from pcbplan.files.numerals import Notation
from pcbplan.files.positions import cells, sides, units
from pcbplan.files.positions.headings import Columns, name_and_unit
from pcbplan.files.positions.parts import Part, Side
from pcbplan.files.tables import Row, Table, heading_key


def parts_of(
    table: Table[Columns], given_unit: str | None, default_side: Side | None, notify: Notify
) -> list[Part]:
    columns, rows = table.meaning, list(_part_rows(table, notify))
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
        value, number, device, package = (
            cells.name_in(row[columns.get(role)])
            for role in ("value", "number", "device", "package")
        )
        if heading_key(table.headings[columns.get("device")]) in ("type", "parttype"):
            device = device if "value" not in columns and not _is_class(device) else ""
        ref = " ".join(row[columns["ref"]].split())
        value = value or number or ("" if device == package else device)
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
    for column, heading in enumerate(table.headings.cells):
        if heading_key(heading) in ("unit", "units"):
            stated |= {unit for row in rows if (unit := units.unit_named(row[column]))}
    return stated | {unit for unit in in_headings if unit}


def _part_rows(table: Table[Columns], notify: Notify) -> Iterator[Row]:
    """The rows without comments, rules, repeated headings and totals. Anything odd is an error."""
    columns, skipped, mended = table.meaning, list[str](), list[str]()
    width = len(table.headings.cells)
    headings = heading_key(table.headings.text)
    for row in table.rows:
        ref, x, y = (row[columns[role]] for role in ("ref", "x", "y"))
        if heading_key(row.text) in ("", headings):
            continue
        if row[0].startswith(("#", "//")) and not (columns["ref"] and cells.fits(row, columns)):
            if sum(map(cells.is_length, row.cells)) >= 3:
                skipped.append(f"{row.place} ({quoted(row.text, 30)})")
            continue
        has_length = cells.is_length(x) or cells.is_length(y)
        is_total = heading_key(ref) in ("total", "totals", "sum")
        if is_total or (not has_length and _is_note(row, ref, table.separator)):
            skipped.append(f"{row.place} ({quoted(row.text, 30)})")
            continue
        if any(
            cell.count(table.separator or "\0") >= width - 2 and "\n" in cell for cell in row.cells
        ):
            raise InputError(f"{row.place}: a quote is not closed, and swallows the next line")
        if not ref:
            raise InputError(f"{row.place}: the part has no ref")
        if table.separator == " " and not cells.fits(row, columns):
            raise _misfit(row, columns)
        if len(row.cells) > width and table.separator.strip():
            row = _mended(row, table)
            mended.append(f"{ref} ({row.place})")
        yield row
    if skipped:
        notify(f"skipped {counted(len(skipped), 'line')} without a part: {listed(skipped, 5)}")
    if mended:
        notify(f"took an unquoted {table.separator!r} as part of a name for {listed(mended)}")


def _is_note(row: Row, ref: str, separator: str) -> bool:
    """A line of prose, as opposed to a part that has lost its coordinates."""
    words = row.text.replace(",", " ").replace(";", " ").split()
    if cells.looks_like_ref(ref) or (words and cells.looks_like_ref(words[0])):
        return False
    filled = sum(map(bool, row.cells))
    return sum(map(cells.is_length, words)) < 3 and (separator == " " or filled <= 2)


def _misfit(row: Row, columns: Columns) -> InputError:
    roles = ", ".join(sorted(columns, key=columns.__getitem__))
    return InputError(
        f"{row.place}: {quoted(row.text, 100)} does not read as {roles}; "
        "correct the line, or use --columns"
    )


def _mended(row: Row, table: Table[Columns]) -> Row:
    """A row whose value or package holds an unquoted separator, if nothing else explains it."""
    columns, width = table.meaning, len(table.headings.cells)
    surplus = len(row.cells) - width
    names = [columns[role] for role in ("value", "package", "device") if role in columns]
    if width - 1 not in columns.values() or width - 1 == columns.get("package"):
        names.insert(0, width - 1)
    for column in names:
        end = column + surplus + 1
        joined = table.separator.join(row.cells[column:end])
        mended = Row(row.place, (*row.cells[:column], joined, *row.cells[end:]))
        # Whole-number coordinates might be the halves of numbers with decimal commas.
        is_certain = table.separator != "," or any("." in mended[columns[a]] for a in "xy")
        if is_certain and cells.fits(mended, columns):
            return mended
    raise InputError(
        f"{row.place}: has {len(row.cells)} cells, but the table has {width} columns; "
        f"put quotes round names and numbers that hold {table.separator!r}"
    )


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
