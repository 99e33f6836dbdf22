"""From a position file to the components of one side."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from pcbplan.errors import InputError
from pcbplan.files.content import Document, Xml, load
from pcbplan.files.notices import FilePath, Notify, about, counted, listed, quoted
from pcbplan.files.positions import sides
from pcbplan.files.positions.bom.merging import with_bom
from pcbplan.files.positions.formats.openpnp import parts_of_board
from pcbplan.files.positions.options import BoardOptions
from pcbplan.files.positions.parts import Part
from pcbplan.files.positions.selection import omissions, suspects
from pcbplan.files.positions.table.headings import split_choices
from pcbplan.files.positions.table.headless import headless_table
from pcbplan.files.positions.table.layout import headed_table, no_table
from pcbplan.files.positions.table.rows import parts_of
from pcbplan.files.positions.units import given_unit
from pcbplan.files.tables import Sheet
from pcbplan.problems import Component
from pcbplan.problems.documents import validated


def read_components(
    path: FilePath, options: BoardOptions | None = None, notify: Notify | None = None
) -> tuple[Component, ...]:
    """The components on one side of a position file, in its order and coordinates, in mm."""
    with about(path, notify) as say:
        content = load(path, say)
        if isinstance(content, Document):
            raise InputError("is a JSON or TOML document, not a position file")
    return components_in(content, path, options or BoardOptions(), notify)


def components_in(
    content: Xml | list[Sheet], path: FilePath, options: BoardOptions, notify: Notify | None
) -> tuple[Component, ...]:
    with about(path, notify) as say:
        chosen, chosen_in_bom = split_choices(options.columns)
        if chosen_in_bom and options.bom is None:
            raise InputError("--columns names columns of a BOM, but there is no --bom")
        unit = given_unit(options.units)
        if not isinstance(content, Xml):
            board = _parts_in_sheets(content, path, chosen, unit, say)
        elif chosen:
            raise InputError("--columns applies only to tables, and this is XML")
        else:
            board = parts_of_board(content.text, unit)
        parts = _numbered(_one_side(board, options.side, say), say)
    if options.bom is not None:
        parts = with_bom(parts, board, options.bom, chosen_in_bom, notify)
    with about(path, notify) as say:
        parts = omissions.without_excluded(parts, options.exclude, say)
        if not options.keep_all:
            parts = omissions.without_unplaced(parts, say)
        if not parts:
            raise InputError("every part on this side is left out; see --keep-all and --exclude")
        omissions.mention_artwork(parts, say)
        suspects.mention_parked(parts, board, say)
        suspects.mention_stacked(parts, say)
        suspects.mention_untyped(parts, say)
        suspects.mention_mixed_numbers(parts, say)
        return tuple(map(_component, parts))


def _parts_in_sheets(
    sheets: list[Sheet], path: FilePath, chosen: Mapping[str, str], unit: str | None, notify: Notify
) -> list[Part]:
    tables = [(sheet, table) for sheet in sheets if (table := headed_table(sheet, chosen))] or [
        (sheet, table) for sheet in sheets if (table := headless_table(sheet, chosen, notify))
    ]
    if not tables:
        raise no_table(sheets, chosen)
    named = [sides.side_in_name(sheet.name) for sheet, _ in tables]
    if len(tables) > 1 and sorted(map(str, named)) != ["bottom", "top"]:
        others = listed(quoted(sheet.name) for sheet, _ in tables[1:])
        notify(f"read the sheet {quoted(tables[0][0].name)}, and not {others}")
        tables = tables[:1]
    return [
        part
        for (_, table), side in zip(tables, named, strict=False)
        for part in parts_of(table, unit, side or sides.side_of_file(path), notify)
    ]


def _one_side(board: list[Part], asked: str | None, notify: Notify) -> list[Part]:
    side = None if asked is None else sides.side_named(asked)
    if asked is not None and side is None:
        raise InputError(f"--side: should be top or bottom, not {quoted(asked)}")
    counts = Counter(part.side for part in board)
    if None in counts:
        notify(f"names no side, so all of its parts are planned as the {side or 'top'} side")
        return [replace(part, side=side or "top") for part in board]
    side = side or ("top" if counts["top"] else "bottom")
    other = "bottom" if side == "top" else "top"
    elsewhere = f"{counted(len(board) - counts[side], 'part')} on the {other}"
    if not counts[side]:
        raise InputError(f"has no parts on the {side} side, but {elsewhere}; use --side {other}")
    if asked is None and len(counts) > 1:
        notify(f"planning the top side; --side bottom plans the {elsewhere}")
    elif asked is None and side == "bottom":
        notify("planning the bottom side, since the top has no parts")
    return [part for part in board if part.side == side]


def _numbered(parts: list[Part], notify: Notify) -> list[Part]:
    """Panels repeat their refs: C1, C1#2, C1#3."""
    written, copies, numbered = {part.ref for part in parts}, Counter[str](), []
    for part in parts:
        copies[part.ref] += 1
        while copies[part.ref] > 1 and f"{part.ref}#{copies[part.ref]}" in written:
            copies[part.ref] += 1
        numbered.append(replace(part, copy=copies[part.ref]))
    if repeats := [part.name for part in numbered if part.copy > 1]:
        notify(
            f"refs repeat, as on a panel, so {counted(len(repeats), 'row')} got a number: "
            f"{listed(repeats, 3)}"
        )
    return numbered


def _component(part: Part) -> Component:
    fields = {
        "ref": part.name,
        # Parts without a value may all differ, so each is a type of its own.
        "type": f"{part.value or f'?{part.name}'}|{part.package}",
        "x": part.x,
        "y": part.y,
        "rotation": part.rotation,
        "side": part.side,
        "value": part.value or None,
        "package": part.package or None,
    }
    try:
        return validated(Component, fields)
    except InputError as error:
        raise InputError(f"{part.place}: {error}") from None
