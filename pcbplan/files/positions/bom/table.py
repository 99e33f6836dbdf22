"""Find the table in a bill of materials, with or without headings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice

from pcbplan.files.limits import MAX_TITLE_ROWS
from pcbplan.files.notices import Notify
from pcbplan.files.positions.bom.mending import mended_rows
from pcbplan.files.positions.names.refs import names_any
from pcbplan.files.positions.table.headings import BOM_HEADINGS, Columns, columns_of, require_chosen
from pcbplan.files.positions.table.unused import share, title_of, unused_columns, with_types
from pcbplan.files.tables import Row, Sheet, Table, find_table, heading_key, splittings
from pcbplan.files.tables.aligned import aligned_table

NAMING_ROLES = ("value", "comment", "number", "device", "description")


def headed_bom(
    sheets: list[Sheet], chosen: Mapping[str, str], known: set[str]
) -> Table[Columns] | None:
    """`known` holds the board's refs, case-folded."""

    def understand(row: Row) -> Columns | None:
        columns = columns_of(row, BOM_HEADINGS, chosen)
        refs, named = row[columns.get("ref")], any(row[columns.get(r)] for r in NAMING_ROLES)
        # Columns chosen by number fit any row, so only known words can be headings.
        by_number = chosen.get("ref", "").isdigit() and not columns_of(row, BOM_HEADINGS, {})
        return columns if refs and named and not by_number and not names_any(refs, known) else None

    for sheet in sheets:
        if table := find_table(sheet, understand) or aligned_table(sheet, understand):
            require_chosen(table.headings, table.meaning, chosen)
            return table
    return None


def bom_table(
    sheets: list[Sheet], chosen: Mapping[str, str], known: set[str], notify: Notify
) -> Table[Columns] | None:
    table = headed_bom(sheets, chosen, known) or _by_refs(sheets, chosen, known, notify)
    if table is None:
        return None
    repeated = heading_key(table.headings.text)
    table = replace(table, rows=[row for row in table.rows if heading_key(row.text) != repeated])
    rows = mended_rows(table, known, notify)
    items = [row for row in rows if names_any(row[table.meaning["ref"]], known)]
    columns = with_types(table.headings, items, table.meaning, chosen, notify, "bom.")
    if not columns.keys() & NAMING_ROLES:
        others = unused_columns(items, columns)
        texts = [c for c in others if share([row[c] for row in items], str.isdigit) < 0.8]
        if len(texts) != 1:
            return None
        notify(f"took {title_of(table.headings, texts[0])} as the value")
        columns = columns | {"value": texts[0]}
    return replace(table, meaning=columns, rows=rows)


def _by_refs(
    sheets: list[Sheet], chosen: Mapping[str, str], known: set[str], notify: Notify
) -> Table[Columns] | None:
    """The table whose headings are missing or unknown, from the column with the board's refs."""
    wanted = int(chosen["ref"]) if chosen.get("ref", "").isdecimal() else None
    best, most = None, 0
    for sheet in sheets:
        for separator, split in splittings(sheet):
            rows = list(islice(split, MAX_TITLE_ROWS))
            counts = Counter(
                column
                for row in rows
                for column, cell in enumerate(row.cells)
                if len(row.cells) > 1 and names_any(cell, known)
            )
            for column, count in counts.items():
                # On a tie, commas are those within the lists of refs.
                if count > most and wanted in (None, column + 1):
                    best, most = (separator, rows, split, column), count
    if best is None:
        return None
    separator, rows, rest, column = best
    rows += rest
    width = Counter(len(r.cells) for r in rows if names_any(r[column], known)).most_common(1)[0][0]
    first = next(i for i, row in enumerate(rows) if names_any(row[column], known))
    is_headed = (
        first > 0
        and sum(map(bool, rows[first - 1].cells)) > max(1, width / 2)
        and not any(character.isdigit() for character in rows[first - 1][column])
    )
    headings = rows[first - 1] if is_headed else Row(rows[first].place, ("",) * width)
    columns = columns_of(headings, BOM_HEADINGS, {"ref": str(column + 1), **chosen})
    require_chosen(headings, columns, chosen)
    if "ref" not in chosen:
        notify(f"has no known headings, so {title_of(headings, column)} is read as the refs")
    return Table(rows[:first], headings, columns, rows[first:], separator)
