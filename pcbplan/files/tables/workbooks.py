"""The visible sheets of an .xlsx workbook, as text cells."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import openpyxl

from pcbplan.errors import InputError
from pcbplan.files.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES
from pcbplan.files.tables.rows import Row, Sheet, Worksheet, check_size, row_of, too_many_columns

_LAST_EXCEL_ROW = 1_048_576
_UNCALCULATED = re.compile(rb"</f>\s*(<v\s*/>|<v></v>)?\s*</c>")


def read_workbook(data: bytes) -> list[Sheet]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _sheets(data)
    except InputError:
        raise
    except Exception as error:  # damage surfaces as any error of zipfile, zlib, XML or openpyxl
        raise InputError(
            f"is a damaged workbook ({type(error).__name__}); save it again as .xlsx or CSV"
        ) from None


def _sheets(data: bytes) -> list[Sheet]:
    has_uncalculated = _inspect_archive(data)
    values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    # A formula that was never calculated must not pass for an empty cell.
    formulas = openpyxl.load_workbook(io.BytesIO(data), True) if has_uncalculated else None
    sheets: list[Sheet] = []
    rows_seen = cells_seen = 0
    for sheet in values.worksheets:
        if sheet.sheet_state != "visible":
            continue
        rows: list[Row] = []
        written = _cells(formulas[sheet.title]) if formulas else None
        for number, cells in enumerate(_cells(sheet), start=1):
            texts = [_text(cell) for cell in cells]
            for column, cell in enumerate(next(written) if written else ()):
                if cell.data_type == "f" and cells[column].data_type == "n" and not texts[column]:
                    texts[column] = f"{cell.value} (never calculated)"
            if row := row_of(f"sheet {sheet.title!r}, row {number}", texts):
                if len(row.cells) > MAX_COLUMNS:
                    raise too_many_columns(row.place)
                rows.append(row)
            cells_seen += len(texts)
            check_size(rows_seen + len(rows), cells_seen)
        rows_seen += len(rows)
        sheets.append(Worksheet(sheet.title, rows))
    return sheets


def _inspect_archive(data: bytes) -> bool:
    """Refuse what is not a bounded workbook, and say whether some formula has no value."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never gives more than a member's declared size.
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        if not any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in archive.namelist()):
            raise InputError(
                "is a zip archive but not an .xlsx workbook; unpack it, or save it as .xlsx or CSV"
            )
        found = False
        for member in archive.infolist():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("is compressed in a way that workbooks never are")
            with archive.open(member) as file:
                part = file.read(member.file_size + 1)
            if b"<!ENTITY" in part:
                raise InputError("defines XML entities, which could expand without bound")
            found = found or bool(_UNCALCULATED.search(part))
    return found


def _cells(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some exporters declare a size that hides rows
    return islice(sheet.iter_rows(), _LAST_EXCEL_ROW)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.15g}"
    if type(value) is int and re.fullmatch("0{2,9}", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # a package such as 0603
    return str(value)
