"""What a cell must look like to fill a role. This tells rows from titles, and finds shifts."""

from __future__ import annotations

import re

from pcbplan.files.positions.sides import flag, side_named
from pcbplan.files.positions.table.headings import Columns
from pcbplan.files.positions.units import without_unit
from pcbplan.files.tables import Row, heading_key
from pcbplan.files.tables.numerals import is_numeral

_ANGLE = re.compile(r"(?:R(?=\d))?(.*?) ?(?:°|deg|degrees)?", re.I | re.S)
_BLANKS = ("~", "?", "*", "-", "--", "n/a", "=value")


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


def name_in(cell: str) -> str:
    """A value or package on one line. The marks that stand for 'none' give an empty name."""
    return "" if cell.casefold() in _BLANKS else " ".join(cell.split())


def is_fitted(row: Row, columns: Columns) -> bool:
    """What the row's DNP or Fitted column says."""
    dnp, fitted = row[columns.get("dnp")], row[columns.get("fitted")]
    if name_in(dnp) and flag(dnp) is not False and dnp.casefold() not in ("fitted", "populate"):
        return False
    return flag(fitted) is not False and not re.match(r"dn[pfi]\b|(do )?not\b", fitted, re.I)
