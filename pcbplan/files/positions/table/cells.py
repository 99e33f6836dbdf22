"""What a cell must look like to fill a role. This tells rows from titles, and finds shifts."""

from __future__ import annotations

import re
from dataclasses import replace

from pcbplan.files.positions.sides import flag, side_named
from pcbplan.files.positions.table.headings import Columns
from pcbplan.files.positions.units import without_unit
from pcbplan.files.tables import Row, heading_key
from pcbplan.files.tables.numerals import is_numeral

_ANGLE = re.compile(r"(?:R(?=\d))?(.*?) ?(?:°|deg|degrees)?", re.I | re.S)
_DECIMALS = re.compile(
    r"\d{1,3} ?([pnuµμ][FH]?|m[FH]|[kKM]?([RΩ\u2126]|[Oo]hms?)|[kKM]|[kM]Hz)(?![^\W_])"
)


def without_degrees(cell: str) -> str:
    match = _ANGLE.fullmatch(cell)
    return match[1] if match else cell


def is_length(cell: str) -> bool:
    return is_numeral(without_unit(cell)[0])


def suits(role: str, cell: str) -> bool:
    if role in ("x", "y", "length"):
        return is_length(cell)
    if role == "rotation":
        return is_numeral(without_degrees(cell))
    if role == "side":
        return side_named(cell) is not None
    if role == "mirror":
        return not cell or flag(cell) is not None
    return bool(cell) or role != "ref"


def fits(row: Row, columns: Columns) -> bool:
    return all(suits(role, row[column]) for role, column in columns.items())


def looks_like_ref(cell: str) -> bool:
    return re.fullmatch(r"[A-Za-z][\w$:-]{0,20}\d[\w#]{0,12}", cell) is not None


def is_total(row: Row) -> bool:
    return heading_key(next(filter(None, row.cells), "")) in ("total", "totals", "sum")


def joined(row: Row, column: int, surplus: int, separator: str) -> Row:
    """`row` with the `surplus` cells after `column` put back into it."""
    end = column + surplus + 1
    whole = separator.join(row.cells[column:end])
    return replace(row, cells=(*row.cells[:column], whole, *row.cells[end:]))


def with_whole_value(row: Row, columns: Columns, separator: str) -> Row:
    """`row` with a value such as 3,3k in one cell. Empty cells at the end may hide the split."""
    column = columns.get("value")
    if column is None or separator != "," or column + 1 in map(columns.get, ("comment", "x", "y")):
        return row
    is_split = re.fullmatch(r"\d{1,3}", row[column]) and _DECIMALS.match(row[column + 1])
    return joined(row, column, 1, ",") if is_split else row
