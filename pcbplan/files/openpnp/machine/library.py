"""The parts of a configuration: which tips lift each, how tall it is, and whether it is aligned."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from pcbplan.files.notices import Notify, about
from pcbplan.files.openpnp.machine.head import Head
from pcbplan.files.openpnp.shelves import Shelved, read_tree
from pcbplan.files.openpnp.values import entries, in_mm, is_on, number, strings

_TAPE_WIDTH = re.compile(r"(?<![\d.])(8|12|16|24|32|44|56|72) ?mm", re.I)


@dataclass(frozen=True)
class LibraryPart:
    id: str
    package: str | None
    tips: tuple[str, ...]  # that lift it, and that some nozzle takes
    aligned: bool
    height: float = 0.0  # unknown
    speed: float = 1.0
    tape_width: float | None = None


def part_key(name: str) -> str:
    """OpenPnP looks up parts and packages in capitals."""
    return name.upper()


def aligners_in(machine: Element) -> list[Element]:
    return [
        aligner for aligner in machine.findall("part-alignments/*") if is_on(aligner, "enabled")
    ]


def read_library(
    file: Shelved, machine: Element, head: Head, notify: Notify | None
) -> dict[str, LibraryPart] | None:
    """By key, from the files beside machine.xml. None without a parts.xml."""
    if (parts_file := file.beside("parts.xml")) is None:
        return None
    parts = _by_id(parts_file, "openpnp-parts", notify)
    packages = _by_id(file.beside("packages.xml"), "openpnp-packages", notify)
    visions = _by_id(file.beside("vision-settings.xml"), "openpnp-vision-settings", notify)
    library, aligners = {}, aligners_in(machine)
    old = {
        part_key(name): settings
        for aligner in aligners
        for name, settings in entries(aligner, "part-settings-by-part-id").items()
    }
    with about(str(parts_file)):
        for key, part in parts.items():
            named = part.get("package-id", "")
            package = packages.get(part_key(named), Element("package", id=named))
            width = _TAPE_WIDTH.search(package.get("tape-specification", ""))
            is_aligned = any(_aligns(visions, part, package, aligner) for aligner in aligners)
            library[key] = LibraryPart(
                id=part.attrib["id"],
                package=package.get("id") or None,
                tips=_tips(package, head, any_tip=not packages),
                aligned=is_aligned and (key not in old or is_on(old[key], "enabled")),
                height=in_mm(part, "height", "height-units"),
                speed=number(part, "speed", 1.0),
                tape_width=float(width[1]) if width else None,
            )
    return library


def usable_tips(head: Head) -> tuple[str, ...]:
    return tuple(tip for tip in head.tips if any(tip in nozzle.tips for nozzle in head.nozzles))


def _by_id(file: Shelved | None, root: str, notify: Notify | None) -> dict[str, Element]:
    children = [] if file is None else list(read_tree(file, root, notify)[0])
    return {part_key(name): child for child in children if (name := child.get("id"))}


def _tips(package: Element, head: Head, any_tip: bool) -> tuple[str, ...]:
    ids, key = strings(package, "compatible-nozzle-tip-ids"), part_key(package.get("id", ""))

    def lifts(tip: Element) -> bool:
        listed = map(part_key, strings(tip, "compatible-package-ids"))  # in the oldest files
        return tip.get("id") in ids or is_on(tip, "allow-incompatible-packages") or key in listed

    return tuple(tip for tip in usable_tips(head) if any_tip or lifts(head.tips[tip]))


def _aligns(visions: Mapping[str, Element], *holders: Element) -> bool:
    """The first of the part, its package and the aligner to name its settings decides."""
    keys = (part_key(holder.get("bottom-vision-id", "")) for holder in holders)
    return next((is_on(visions[key], "enabled") for key in keys if key in visions), True)
