"""Proteus's pick-and-place file, which names its fields and its unit in sentences."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import islice

from pcbplan.errors import InputError
from pcbplan.files.limits import MAX_TITLE_ROWS
from pcbplan.files.positions.table.cells import is_length
from pcbplan.files.positions.table.headings import (
    POSITION_HEADINGS,
    Columns,
    columns_of,
    require_chosen,
)
from pcbplan.files.tables import Row, Sheet, Table, splittings

_BANNER = re.compile(r"labcenter proteus|^fields: ?part id", re.I)
_FIELDS = ("Part ID", "Value", "Package", "Layer", "Rotation", "X", "Y")


def proteus_table(sheet: Sheet, chosen: Mapping[str, str]) -> Table[Columns] | None:
    for separator, split in splittings(sheet):
        rows = list(islice(split, MAX_TITLE_ROWS))
        first = next((i for i, row in enumerate(rows) if _is_part(row)), 0)
        titles = rows[:first]
        if any(_BANNER.search(title.text) for title in titles):
            headings = _headings(titles, rows[first])
            if len(rows[first].cells) < len(headings.cells):
                raise InputError(f"{rows[first].place}: has fewer cells than there are fields")
            columns = columns_of(headings, POSITION_HEADINGS, chosen)
            require_chosen(headings, columns, chosen)
            if {"ref", "x", "y"} <= columns.keys():
                return Table(titles, headings, columns, [*rows[first:], *split], separator)
    return None


def _is_part(row: Row) -> bool:
    return len(row.cells) >= 5 and sum(map(is_length, row.cells)) >= 2


def _headings(titles: list[Row], first: Row) -> Row:
    for title in titles:
        if match := re.match(r"fields:(.*)", ",".join(filter(None, title.cells)), re.I):
            return Row(title.place, tuple(name.strip() for name in match[1].split(",")))
    stock = ("Stock Code",) if len(first.cells) > len(_FIELDS) else ()
    return Row(first.place, (*_FIELDS[:3], *stock, *_FIELDS[3:]))
