"""Columns that their headings do not explain, judged by their cells."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence

from pcbplan.errors import InputError
from pcbplan.files.notices import Notify, quoted
from pcbplan.files.positions import sides
from pcbplan.files.positions.names.packages import looks_like_package
from pcbplan.files.positions.names.refs import passive_letter
from pcbplan.files.positions.names.values import is_quantity, is_wording, name_in
from pcbplan.files.positions.table.headings import Columns
from pcbplan.files.tables import Row, heading_key

_SIDE_HEADING = re.compile(r"side|layer|seite|lage|face|couche|capa|lato|сторона|слой|层|面")
_MIRROR_HEADING = re.compile(r"mirror|flip|bottom|spiegel|зеркал|镜像")
_NAMING = ("value", "comment", "device", "description")


def title_of(headings: Row, column: int) -> str:
    return f"the column {quoted(headings[column])}" if headings[column] else f"column {column + 1}"


def unused_columns(rows: Sequence[Row], columns: Columns, lent: Sequence[str] = ()) -> list[int]:
    """The columns without a role, and those of the `lent` roles."""
    taken = {column for role, column in columns.items() if role not in lent}
    width = max((len(row.cells) for row in rows), default=0)
    return [column for column in range(width) if column not in taken]


def share(cells: Sequence[str], test: Callable[[str], object]) -> float:
    return sum(bool(test(cell)) for cell in cells) / len(cells) if cells else 0.0


def with_side(
    headings: Row, rows: Sequence[Row], columns: Columns, chosen: Mapping[str, str], notify: Notify
) -> Columns:
    """Both sides planned as one is a wrong board, so any column that could be the side counts."""
    if {"side", "mirror"} & {*columns, *chosen}:
        return columns
    for column in unused_columns(rows, columns, ("device", "comment")):
        cells, key = [row[column] for row in rows if row[column]], heading_key(headings[column])
        words = [cell for cell in cells if not cell.isdigit() or _SIDE_HEADING.search(key)]
        found = {sides.side_named(word) for word in words}
        is_plain = any(re.match("top|bot", word, re.I) for word in words) or _SIDE_HEADING.search(
            key
        )
        is_flags = bool(cells) and None not in map(sides.flag, cells)
        if is_flags and (_MIRROR_HEADING.search(key) or set(cells) == {"m"}):
            role = "mirror"
        elif is_flags and re.fullmatch("(is|on)?(top|front)(side|layer)?", key):
            role = "on top"
        elif share(words, sides.side_named) >= 0.8 and (is_plain or {"top", "bottom"} <= found):
            role = "side"
        elif _SIDE_HEADING.search(key) and len(set(cells)) == 2:
            raise InputError(
                f"{headings.place}: {title_of(headings, column)} may give the side, but holds "
                f"{' and '.join(map(quoted, sorted(set(cells))))}; write top and bottom there"
            )
        else:
            continue
        notify(f"took {title_of(headings, column)} as the side, going by its cells")
        return _given(columns, role, column)
    return columns


def with_types(
    headings: Row,
    rows: Sequence[Row],
    columns: Columns,
    chosen: Mapping[str, str],
    notify: Notify,
    prefix: str = "",
) -> Columns:
    """`columns` with the value and the package wherever the cells show them to be."""
    for role, find in (("package", _package_column), ("value", _value_column)):
        if role not in chosen and (column := find(rows, columns)) is not None:
            notify(
                f"took {title_of(headings, column)} as the {role}, going by its cells; "
                f"--columns {prefix}{role}=... names another"
            )
            displaced = {"comment": columns[role]} if role in columns else {}
            columns = _given(columns, role, column) | displaced
    return columns


def _given(columns: Columns, role: str, column: int) -> Columns:
    return {other: c for other, c in columns.items() if c != column} | {role: column}


def _package_column(rows: Sequence[Row], columns: Columns) -> int | None:
    if any(row[columns.get("package")] for row in rows):
        return None
    # A device's name is a package only if something else names the part.
    lent = ["device"] if {"value", "comment", "number"} & columns.keys() else []

    def is_package(cell: str) -> bool:
        return looks_like_package(cell) and len(cell.split()) <= 2 and not is_quantity(cell)

    scores = {
        column: share([row[column] for row in rows], is_package)
        for column in unused_columns(rows, columns, lent)
    }
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best is not None and scores[best] >= 0.4 else None


def _value_column(rows: Sequence[Row], columns: Columns) -> int | None:
    """A better column than the present one, if that holds no values of the passives."""
    passives = [row for row in rows if passive_letter(row[columns["ref"]])]
    present = [
        next(
            filter(
                None, (name_in(row[columns.get(role)]) for role in ("value", "comment", "number"))
            ),
            "",
        )
        for row in passives
    ]
    scores = {
        column: share([row[column] for row in passives], is_quantity)
        for column in unused_columns(rows, columns, _NAMING[1:])
    }
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None or scores[best] < 0.5 or share(present, is_quantity) >= scores[best] / 2:
        return None
    # Part numbers name parts at least as well as values do.
    pairs = {(name, row[best]) for name, row in zip(present, passives, strict=True)}
    merges = len(pairs) > len(set(present))
    return best if merges or share(present, is_wording) > 0.5 else None
