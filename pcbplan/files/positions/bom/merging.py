"""A bill of materials, which says what part each ref is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from pcbplan.errors import InputError
from pcbplan.files.content import load
from pcbplan.files.limits import MAX_ROWS
from pcbplan.files.notices import FilePath, Notify, about, counted, listed, quoted
from pcbplan.files.positions.parts import Part
from pcbplan.files.positions.refs import refs_in
from pcbplan.files.positions.selection.omissions import is_fiducial, is_marked_unfitted
from pcbplan.files.positions.table.cells import is_fitted, name_in
from pcbplan.files.positions.table.headings import BOM_HEADINGS, Columns, columns_of, require_chosen
from pcbplan.files.tables import Row, Table, find_table, heading_key

_NAMING_ROLES = ("value", "comment", "number", "device", "description")
_ADVICE = "name the columns, as in --columns bom.ref=Parts,bom.value=MPN"


@dataclass(frozen=True)
class _Item:
    value: str
    package: str
    number: str
    fitted: bool


@dataclass(frozen=True)
class _Entry:
    ref: str
    place: str
    item: _Item


def with_bom(
    parts: Sequence[Part],
    board: Sequence[Part],
    path: FilePath,
    chosen: Mapping[str, str],
    notify: Notify | None,
) -> list[Part]:
    """`parts` with the BOM's types. `board` holds both sides, since the BOM covers both."""
    known = {part.ref.casefold() for part in board}
    with about(path, notify) as say:
        listings = _listings(_table(path, chosen, say), known)
        if not known & listings.keys():
            refs = listed((entries[0].ref for entries in listings.values()), 3)
            raise InputError(
                f"none of its refs ({refs}) is in the position file; "
                f"check that the two belong together, or {_ADVICE}"
            )
        others = (entries[0] for ref, entries in listings.items() if ref not in known)
        if extra := [entry.ref for entry in others if entry.item.fitted]:
            say(f"{counted(len(extra), 'ref')} not in the position file: {listed(extra, 40)}")
        absent = [p.name for p in parts if p.ref.casefold() not in listings and not is_fiducial(p)]
        if absent:
            say(f"{counted(len(absent), 'part')} not in this BOM: {listed(absent, 40)}")
        wanted = {part.ref.casefold() for part in parts}
        items = {ref: _agreed(entries, say) for ref, entries in listings.items() if ref in wanted}
    return [_merged(part, items.get(part.ref.casefold())) for part in parts]


def _table(path: FilePath, chosen: Mapping[str, str], notify: Notify) -> Table[Columns]:
    def understand(row: Row) -> Columns | None:
        columns = columns_of(row, BOM_HEADINGS, chosen)
        named = any(row[columns.get(role)] for role in _NAMING_ROLES)
        return columns if row[columns.get("ref")] and named else None

    content = load(path, notify)
    for sheet in content if isinstance(content, list) else ():
        if table := find_table(sheet, understand):
            require_chosen(table.headings, table.meaning, chosen)
            return table
    raise InputError(f"found no CSV or xlsx table with refs and values or part numbers; {_ADVICE}")


def _listings(table: Table[Columns], known: set[str]) -> dict[str, list[_Entry]]:
    """Every mention of each ref, by its case-folded name."""
    listings: dict[str, list[_Entry]] = {}
    columns, item, goes_on, count = table.meaning, None, False, 0
    for row in table.rows:
        refs = row[columns["ref"]]
        if not refs or heading_key(row.text) == heading_key(table.headings.text):
            continue
        if _has_spilled(row, table, known):
            raise InputError(
                f"{row.place}: the list of refs runs over into other columns; put quotes round it"
            )
        # A long list may go on in the rows below, with their other cells empty.
        if item is None or row.text != refs or not goes_on:
            item = _item(row, columns)
        goes_on = refs.endswith(",")
        for ref in refs_in(refs, known):
            listings.setdefault(ref.casefold(), []).append(_Entry(ref, row.place, item))
            if (count := count + 1) > 2 * MAX_ROWS:
                raise InputError(f"names more than the limit of {2 * MAX_ROWS:,} refs")
    return listings


def _agreed(entries: list[_Entry], notify: Notify) -> _Item | None:
    # Of the alternatives in assembly variants, the one that is fitted counts.
    first, *others = [entry for entry in entries if entry.item.fitted] or entries[:1]
    if rival := next((entry for entry in others if entry.item != first.item), None):
        notify(
            f"{first.ref} is {_shown(first.item)} in {first.place} but {_shown(rival.item)} in "
            f"{rival.place}, so neither is used"
        )
        return None
    return first.item


def _has_spilled(row: Row, table: Table[Columns], known: set[str]) -> bool:
    is_long = len(row.cells) > len(table.headings.cells)
    return is_long and row[table.meaning["ref"] + 1].casefold() in known


def _item(row: Row, columns: Columns) -> _Item:
    names = [name_in(row[columns.get(role)]) for role in _NAMING_ROLES]
    number = name_in(row[columns.get("number")])
    fitted = (
        is_fitted(row, columns)
        and row[columns.get("quantity")] != "0"
        and not is_marked_unfitted(number)
    )
    value = next(filter(None, names), "")
    return _Item(value, name_in(row[columns.get("package")]), number, fitted)


def _shown(item: _Item) -> str:
    return quoted(" ".join(dict.fromkeys(filter(None, (item.value, item.package, item.number)))))


def _merged(part: Part, item: _Item | None) -> Part:
    if item is None:
        return part
    return replace(
        part,
        value=item.value or part.value,
        package=part.package or item.package,
        part_number=item.number or part.part_number,
        fitted=part.fitted and item.fitted and not is_marked_unfitted(part.value, part.ref),
    )
