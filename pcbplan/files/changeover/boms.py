"""A BOM on its own, which says what a board needs though not where."""

from __future__ import annotations

import re

from pcbplan.errors import InputError
from pcbplan.files.content import Content
from pcbplan.files.notices import Notify
from pcbplan.files.positions import BoardOptions
from pcbplan.files.positions.bom.merging import with_bom
from pcbplan.files.positions.bom.table import headed_bom
from pcbplan.files.positions.components import chosen_parts
from pcbplan.files.positions.names.refs import refs_in
from pcbplan.files.positions.parts import Part
from pcbplan.files.positions.selection.suspects import mention_untyped
from pcbplan.files.positions.table.headings import split_choices
from pcbplan.files.positions.table.layout import headed_table

_REF = re.compile(r"[^\d\s]\S*\d\S*")


def parts_in_bom(content: Content, options: BoardOptions, notify: Notify) -> list[Part] | None:
    """None unless it is a table of refs and values, without positions."""
    chosen, chosen_in_bom = split_choices(options.columns)
    if not isinstance(content, list):
        return None
    try:
        if any(headed_table(sheet, chosen) for sheet in content):
            return None
    except InputError:
        if not chosen_in_bom:
            return None  # a damaged position file, of which its own reader will say so
    if (table := headed_bom(content, chosen_in_bom, set())) is None:
        return None
    places = {
        ref: row.place
        for row in table.rows
        for ref in refs_in(row[table.meaning["ref"]], ())
        # A ref without a number counts too, unless its row is a title or a total.
        if _REF.fullmatch(ref)
        or (ref == row[table.meaning["ref"]] and sum(map(bool, row.cells)) > 2)
    }
    if not places:
        raise InputError("is a BOM, but it lists no refs")
    notify("is read as a BOM, with all of its parts on one side")
    bare = [Part(place, ref, 0.0, 0.0, None, "top", "", "") for ref, place in places.items()]
    parts = chosen_parts(with_bom(bare, bare, content, chosen_in_bom, notify), options, notify)
    mention_untyped(parts, notify)
    return parts
