"""The numbers, lengths and locations in OpenPnP's XML."""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from pcbplan.errors import InputError
from pcbplan.files.notices import quoted
from pcbplan.files.output.safe_csv import number_text
from pcbplan.problems.fields import LARGEST, Point

_MM_PER = {
    "meters": 1000.0,
    "centimeters": 10.0,
    "millimeters": 1.0,
    "microns": 0.001,
    "feet": 304.8,
    "inches": 25.4,
    "mils": 0.0254,
}


class Location(NamedTuple):
    at: complex = 0j  # x + yj, in mm
    degrees: float = 0.0

    def plus(self, offset: complex) -> complex:
        """The point at `offset` in this location's own, turned axes."""
        return self.at + offset * cmath.rect(1, math.radians(self.degrees))


def point(at: complex) -> Point:
    return round(at.real, 6) + 0.0, round(at.imag, 6) + 0.0


def label(element: Element) -> str:
    return element.get("name") or element.get("id") or element.tag


def class_of(element: Element) -> str:
    return element.get("class", "").rpartition(".")[2]


def is_on(element: Element, key: str, default: bool = False) -> bool:
    return element.get(key, str(default)).strip().lower() == "true"


def number(element: Element, key: str, default: float = 0.0) -> float:
    text = element.get(key)
    try:
        value = default if text is None else float(text)
    except ValueError:
        value = math.nan
    if not abs(value) <= LARGEST / 1e6:
        raise InputError(f"{label(element)}: {key} should be a number, not {quoted(text or '')}")
    return value


def in_mm(element: Element, key: str, units_key: str = "units") -> float:
    unit = element.get(units_key, "Millimeters")
    if unit.strip().lower() not in _MM_PER:
        raise InputError(f"{label(element)}: {quoted(unit)} is not a unit of length")
    return round(number(element, key) * _MM_PER[unit.strip().lower()], 9)


def length(parent: Element, tag: str, default: float = 0.0) -> float:
    child = parent.find(tag)
    try:
        return default if child is None else in_mm(child, "value")
    except InputError as error:
        raise InputError(f"{label(parent)}, {error}") from None


def location(parent: Element, tag: str = "location") -> Location:
    if (child := parent.find(tag)) is None:
        return Location()
    try:
        return Location(complex(in_mm(child, "x"), in_mm(child, "y")), number(child, "rotation"))
    except InputError as error:
        raise InputError(f"{label(parent)}, {error}") from None


def add_location(parent: Element, where: Location, tag: str = "location", z: float = 0.0) -> None:
    x, y, height, angle = (number_text(v + 0.0) for v in (*point(where.at), z, where.degrees))
    SubElement(parent, tag, units="Millimeters", x=x, y=y, z=height, rotation=angle)


def strings(parent: Element, tag: str) -> list[str]:
    return [(child.text or "").strip() for child in parent.findall(f"{tag}/*")]


def entries(parent: Element, path: str) -> dict[str, Element]:
    """A Java map, whose entries hold a key and a value."""
    pairs = (entry for entry in parent.findall(f"{path}/entry") if len(entry) == 2)
    return {(key.text or "").strip(): value for key, value in pairs}


def flags(parent: Element, path: str) -> dict[str, bool]:
    found = entries(parent, path).items()
    return {key: (value.text or "").strip().lower() == "true" for key, value in found}
