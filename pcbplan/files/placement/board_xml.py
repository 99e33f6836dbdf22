"""A plan as an OpenPnP board, whose order the job processor keeps in its unsorted mode."""

from __future__ import annotations

from collections import Counter
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from pcbplan.files.notices import printable
from pcbplan.files.output.safe_csv import number_text
from pcbplan.files.placement.sheets import planned_steps
from pcbplan.problems import Component, Placement, PlacementPlan

OPENING = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<!-- Written by pcbplan, in placement order -->\n'
)


def board_xml(problem: Placement, plan: PlacementPlan) -> str:
    board = Element("openpnp-board", version="1.1", name="plan")
    SubElement(board, "dimensions", units="Millimeters", x="0", y="0", z="0", rotation="0")
    placements = SubElement(board, "placements")
    part_ids = _part_ids(problem)
    for part, _ in planned_steps(problem, plan):
        attributes = {
            "version": "1.4",
            "id": printable(part.ref),
            "side": (part.side or "top").title(),
            "part-id": printable(part_ids[part.type]),
            "type": "Placement",
            "enabled": "true",
        }
        x, y, angle = map(number_text, (part.x, part.y, part.rotation or 0))
        placement = SubElement(placements, "placement", attributes)
        SubElement(placement, "location", units="Millimeters", x=x, y=y, z="0", rotation=angle)
    indent(board)
    return f"{OPENING}{tostring(board, encoding='unicode')}\n"


def _part_ids(problem: Placement) -> dict[str, str]:
    """One id per type, never shared by two."""
    ids = {part.type: _usual_id(part) for part in problem.components}
    uses = Counter(ids.values())
    return {name: usual if uses[usual] == 1 else name for name, usual in ids.items()}


def _usual_id(part: Component) -> str:
    """OpenPnP's own importers name a part package-value, so a user's library has those ids."""
    return "-".join(filter(None, (part.package, part.value))) if part.value else part.type
