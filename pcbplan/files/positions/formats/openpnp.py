"""OpenPnP's board.xml."""

from __future__ import annotations

import io
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from pcbplan.errors import InputError
from pcbplan.files.limits import MAX_DEPTH, MAX_ROWS
from pcbplan.files.notices import quoted
from pcbplan.files.positions import sides, units
from pcbplan.files.positions.names.values import name_in
from pcbplan.files.positions.parts import Part
from pcbplan.files.tables.numerals import WITH_POINT
from pcbplan.files.tables.rows import too_many_rows

_MOST_ELEMENTS = 10 * MAX_ROWS


def parts_of_board(text: str, given_unit: str | None) -> list[Part]:
    try:
        placements = list(_placements(text))
    except DefusedXmlException:
        raise InputError("defines XML entities, which could expand without bound") from None
    except ParseError as error:
        raise InputError(f"not valid XML: {error}") from None
    if not placements:
        raise InputError("the board has no placements")
    if len(placements) > MAX_ROWS:
        raise too_many_rows()
    return [_part(element, n, given_unit) for n, element in enumerate(placements, start=1)]


def _placements(text: str) -> Iterator[Element]:
    depth = 0
    events = iterparse(io.StringIO(text.lstrip()), ("start", "end"))
    for count, (event, element) in enumerate(events):
        tag = _tag(element)
        if count == 0 and tag != "openpnp-board":
            raise InputError(
                f"is XML with the root {quoted(tag)}, not an OpenPnP board.xml; "
                "export a position file from the CAD tool"
            )
        depth += 1 if event == "start" else -1
        if depth > MAX_DEPTH:
            raise InputError(f"is nested more than {MAX_DEPTH} levels deep")
        if count > 2 * _MOST_ELEMENTS:
            raise InputError(f"has more than the limit of {_MOST_ELEMENTS:,} XML elements")
        if event == "end" and tag == "placement":
            yield element


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2].lower()


def _part(placement: Element, number: int, given_unit: str | None) -> Part:
    ref = placement.get("id", "").strip()
    place = f"placement {number} ({ref})" if ref else f"placement {number}"
    location = next((child for child in placement if _tag(child) == "location"), None)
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
        fitted=kind != "ignore" and sides.flag(placement.get("enabled", "")) is not False,
    )
