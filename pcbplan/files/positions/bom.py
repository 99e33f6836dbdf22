"""A bill of materials, which says what part each ref is."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from pcbplan.errors import InputError
from pcbplan.files.content import load
from pcbplan.files.limits import MAX_ROWS
from pcbplan.files.notices import FilePath, Notify, about, counted, listed, quoted
from pcbplan.files.positions.cells import is_fitted, name_in
from pcbplan.files.positions.headings import BOM_HEADINGS, Columns, columns_of, require_chosen
from pcbplan.files.positions.omissions import is_fiducial, is_marked_unfitted
from pcbplan.files.positions.parts import Part
from pcbplan.files.positions.refs import refs_in
from pcbplan.files.tables import Row, Table, find_table, heading_key

_NAMING_ROLES = ("value", "number", "device", "description")
_ADVICE = "name the columns, as in --columns bom.ref=Parts,bom.value=MPN"


@dataclass(frozen=True)
class _Item:
    value: str
    package: str
    number: str
    fitted: bool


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
        table = _table(path, chosen, say)
        items: dict[str, _Item] = {}
        spelled: dict[str, str] = {}
        for count, (ref, item, row) in enumerate(_items(table, known)):
            if count > 2 * MAX_ROWS:
                raise InputError(f"names more than the limit of {2 * MAX_ROWS:,} refs")
            spelled[ref.casefold()] = ref
            earlier = items.setdefault(ref.casefold(), item)
            if ref.casefold() in known and earlier.fitted and item.fitted and earlier != item:
                raise InputError(
                    f"{row.place}: {ref} is listed twice, as {_shown(earlier)} and as "
                    f"{_shown(item)}; keep one of them"
                )
            if item.fitted:  # an assembly variant: the alternative that is fitted counts
                items[ref.casefold()] = item
        if not known & items.keys():
            raise InputError(
                f"none of its refs ({listed(spelled.values(), 3)}) is in the position file; "
                f"check that the two belong together, or {_ADVICE}"
            )
        if extra := [spelled[ref] for ref in items if ref not in known and items[ref].fitted]:
            say(f"{counted(len(extra), 'ref')} not in the position file: {listed(extra, 40)}")
        absent = [p.name for p in parts if p.ref.casefold() not in items and not is_fiducial(p)]
        if absent:
            say(f"{counted(len(absent), 'part')} not in this BOM: {listed(absent, 40)}")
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


def _items(table: Table[Columns], known: set[str]) -> Iterator[tuple[str, _Item, Row]]:
    columns, item = table.meaning, None
    for row in table.rows:
        refs = row[columns["ref"]]
        if not refs or heading_key(row.text) == heading_key(table.headings.text):
            continue
        if _has_spilled(row, table, known):
            raise InputError(
                f"{row.place}: the list of refs runs over into other columns; put quotes round it"
            )
        # A long list may go on in the rows below, with their other cells empty.
        if item is None or row.text != refs:
            item = _item(row, columns)
        for ref in refs_in(refs, known):
            yield ref, item, row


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
