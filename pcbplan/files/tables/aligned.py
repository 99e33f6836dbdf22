"""A table in columns of fixed width, each of which starts under its heading."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise
from typing import TypeVar

from pcbplan.errors import InputError
from pcbplan.files.limits import MAX_TITLE_ROWS
from pcbplan.files.tables.rows import Row, Sheet, Table, TextSheet, check_size, row_of

_HEADING = re.compile(r"\S+(?: \S+)*")
_T = TypeVar("_T")


def aligned_table(sheet: Sheet, understand: Callable[[Row], _T | None]) -> Table[_T] | None:
    lines = sheet.text.split("\n") if isinstance(sheet, TextSheet) else []
    for index, line in enumerate(lines[:MAX_TITLE_ROWS]):
        headings = Row(f"line {index + 1}", tuple(_HEADING.findall(line)))
        if len(headings.cells) > 1 and (meaning := understand(headings)) is not None:
            starts = [0, *[match.start() for match in _HEADING.finditer(line)][1:]]
            below = [(n, text) for n, text in enumerate(lines, 1) if n > index + 1 and text.strip()]
            check_size(len(below), len(below) * len(starts))
            rows = (_cut(f"line {n}", text, starts) for n, text in below if re.search(r"\w", text))
            return Table([], headings, meaning, list(filter(None, rows)), " ")
    return None


def _cut(place: str, line: str, starts: list[int]) -> Row | None:
    if any(re.fullmatch(r"\S\S", line[start - 1 : start + 1]) for start in starts[1:]):
        raise InputError(f"{place}: is out of line with the headings; save the table as CSV")
    return row_of(place, [line[start:end] for start, end in pairwise([*starts, None])])
