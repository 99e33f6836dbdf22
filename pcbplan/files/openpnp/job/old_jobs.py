"""A job from before 2023 in today's form, in which each copy of a board can have its own file."""

from __future__ import annotations

from xml.etree.ElementTree import Element, SubElement

from pcbplan.files.openpnp.values import Location, add_location, flags, in_mm, location
from pcbplan.problems.openpnp.setup import JOINT

PLACED, ENABLED = "placed-status-map", "enabled-state-map"


def new_job() -> tuple[Element, Element]:
    """An empty job, and its list of boards and panels."""
    job = Element("openpnp-job", version="2.0")
    return job, _fill_panel(SubElement(job, "root-panel", version="2.0"), [])


def add_child(children: Element, kind: str, name: str, attributes: dict[str, str]) -> Element:
    usual = {"class": f"org.openpnp.model.{kind}Location", "side": "Top", "id": name}
    return SubElement(children, "object", usual | attributes)


def converted(old: Element) -> tuple[Element, Element | None]:
    """The job, and the panel, if any, that is its only child. Boards stay where they are listed."""
    job, children = new_job()
    placed, boards = (
        SubElement(job, PLACED, {"class": "java.util.HashMap"}),
        old.findall("board-locations/*"),
    )
    legacy, panel, corner, prefix = old.find("panels/*"), None, Location(), ""
    if legacy is not None and boards:
        check = {"check-fiducials": legacy.findtext("check-fids", "false").strip()}
        child, corner = add_child(children, "Panel", "Pnl1", check), location(boards[0])
        child.extend(boards[0].findall("location"))
        panel, prefix = Element("openpnp-panel", name="panel", version="2.0"), f"Pnl1{JOINT}"
        children = _fill_panel(panel, legacy.findall("fiducials/*"))
    for count, board in enumerate(boards, start=1):
        attributes = {
            "side": board.get("side", "Top"),
            "file-name": board.get("board-file", ""),
            "check-fiducials": board.get("check-fiducials", "false"),
            "locally-enabled": board.get("enabled", "true"),
        }
        child, lies = add_child(children, "Board", f"Brd{count}", attributes), location(board)
        if panel is None:
            child.extend(board.findall("location"))
        else:
            at = Location(0j, -corner.degrees).plus(lies.at - corner.at)
            z = _height(board) - _height(boards[0])
            add_location(child, Location(at, lies.degrees - corner.degrees), z=z)
        for name, is_placed in flags(board, "placed").items():
            entry = SubElement(placed, "entry")
            SubElement(entry, "string").text = f"{prefix}Brd{count}{JOINT}{name}"
            SubElement(entry, "boolean").text = str(is_placed).lower()
    return job, panel


def _height(board: Element) -> float:
    return sum(in_mm(where, "z") for where in board.findall("location"))


def _fill_panel(panel: Element, fiducials: list[Element]) -> Element:
    add_location(panel, Location(), "dimensions")
    SubElement(panel, "placements").extend(fiducials)
    return SubElement(panel, "children")
