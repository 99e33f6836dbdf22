"""OpenPnP's board.xml."""

from __future__ import annotations

import re
from xml.etree.ElementTree import Element

from pcbplan.errors import InputError
from pcbplan.files.limits import MAX_ROWS
from pcbplan.files.notices import quoted
from pcbplan.files.positions import sides, units
from pcbplan.files.positions.names.values import name_in
from pcbplan.files.positions.parts import Part
from pcbplan.files.source.xml_trees import parse_xml
from pcbplan.files.tables.numerals import WITH_POINT
from pcbplan.files.tables.rows import too_many_rows

ONLY_CYCLES = "Its ranks only mark the cycles"  # in the first comment of a board that we wrote


def has_own_ranks(text: str) -> bool:
    return ONLY_CYCLES not in text[:200]


def parts_of_board(text: str, given_unit: str | None) -> list[Part]:
    board = parse_xml(text)
    if board.tag != "openpnp-board":
        raise InputError(
            f"is XML with the root {quoted(board.tag)}, not an OpenPnP board.xml; "
            "export a position file from the CAD tool"
        )
    placements, ranked = list(board.iter("placement")), has_own_ranks(text)
    if not placements:
        raise InputError("the board has no placements")
    if len(placements) > MAX_ROWS:
        raise too_many_rows()
    return [_part(each, n, given_unit, ranked) for n, each in enumerate(placements, start=1)]


def _part(placement: Element, number: int, given_unit: str | None, ranked: bool) -> Part:
    ref = placement.get("id", "").strip()
    place = f"placement {number} ({ref})" if ref else f"placement {number}"
    location = placement.find("location")
    if not ref or location is None:
        raise InputError(f"{place}: needs an id and a location")
    stated = units.unit_named(location.get("units", "").strip())
    if stated is None and (given_unit is None or "units" in location.attrib):
        raise InputError(f"{place}: units should be Millimeters, Inches, Mils or Microns")
    units.require_agreement({stated} if stated else set(), given_unit)
    unit = stated or given_unit
    x, y, rotation = (
        WITH_POINT.number(location.get(key, default).strip(), f"{place}, {key}")
        for key, default in (("x", ""), ("y", ""), ("rotation", "0"))
    )
    side = sides.side_named(placement.get("side", "Top"))
    if side is None:
        raise InputError(f"{place}: side should be Top or Bottom")
    if not re.fullmatch(r"[+-]?\d{1,10}", rank := placement.get("rank", "0").strip()):
        raise InputError(f"{place}: rank should be a whole number, not {quoted(rank)}")
    kind = placement.get("type", "").strip().lower()
    return Part(
        place,
        ref,
        units.in_mm(x, unit),
        units.in_mm(y, unit),
        rotation,
        side,
        value=name_in(placement.get("part-id", "")),
        package="",
        mounting="fiducial" if kind == "fiducial" else None,
        is_catalogued=True,
        rank=int(rank) if ranked else 0,
        fitted=kind != "ignore" and sides.flag(placement.get("enabled", "")) is not False,
    )
