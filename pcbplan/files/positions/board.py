"""The parts of both sides in one position file, by the reader that suits its content."""

from __future__ import annotations

from collections.abc import Mapping

from pcbplan.errors import InputError
from pcbplan.files.content import Xml
from pcbplan.files.notices import FilePath, Notify, listed, quoted
from pcbplan.files.positions import sides
from pcbplan.files.positions.formats import charmhigh, gerber, openpnp
from pcbplan.files.positions.formats.proteus import proteus_table
from pcbplan.files.positions.parts import Part
from pcbplan.files.positions.table.headings import Columns
from pcbplan.files.positions.table.headless import headless_table
from pcbplan.files.positions.table.layout import headed_table, no_table
from pcbplan.files.positions.table.rows import parts_of
from pcbplan.files.tables import Sheet, Table, TextSheet


def parts_in(
    content: Xml | list[Sheet],
    name: FilePath,
    chosen: Mapping[str, str],
    unit: str | None,
    notify: Notify,
) -> list[Part]:
    if isinstance(content, Xml):
        _refuse_columns(chosen, "XML")
        return openpnp.parts_of_board(content.text, unit)
    if text := _gerber_text(content):
        _refuse_columns(chosen, "Gerber")
        return gerber.parts_of_layer(text, unit)
    if job := next(filter(None, map(charmhigh.job_table, content)), None):
        _refuse_columns(chosen, "a Charmhigh job")
        return charmhigh.parts_of_job(job, unit, sides.side_of_file(name), notify)
    return _parts_in_sheets(content, name, chosen, unit, notify)


def holds_positions(content: Xml | list[Sheet], chosen: Mapping[str, str]) -> bool:
    """Whether this is a position file, be it a damaged one, among other production files."""
    if isinstance(content, Xml):
        return "<openpnp-board" in content.text
    if text := _gerber_text(content):
        return gerber.is_component_layer(text) and ".C," in text
    for sheet in content:
        try:
            if charmhigh.job_table(sheet) or _headed(sheet, chosen):
                return True
            if headless_table(sheet, chosen, lambda _: None):
                return True
        except InputError:
            return True
    return False


def _gerber_text(sheets: list[Sheet]) -> str | None:
    texts = (sheet.text for sheet in sheets if isinstance(sheet, TextSheet))
    return next(filter(gerber.is_gerber, texts), None)


def _refuse_columns(chosen: Mapping[str, str], what: str) -> None:
    if chosen:
        raise InputError(f"--columns applies only to tables, and this is {what}")


def _headed(sheet: Sheet, chosen: Mapping[str, str]) -> Table[Columns] | None:
    return proteus_table(sheet, chosen) or headed_table(sheet, chosen)


def _parts_in_sheets(
    sheets: list[Sheet], path: FilePath, chosen: Mapping[str, str], unit: str | None, notify: Notify
) -> list[Part]:
    tables = [(sheet, table) for sheet in sheets if (table := _headed(sheet, chosen))] or [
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
        for part in parts_of(table, chosen, unit, side or sides.side_of_file(path), notify)
    ]
