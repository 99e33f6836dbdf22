"""The nozzles and tips of a machine.xml, and how they are changed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from xml.etree.ElementTree import Element

from pcbplan.errors import InputError
from pcbplan.files.notices import Notify, listed
from pcbplan.files.openpnp.values import is_on, label, location, number, point, strings
from pcbplan.problems import Nozzle
from pcbplan.problems.fields import Point

_CHANGE_SECONDS = {"automatic": 5.0, "by hand": 30.0}


@dataclass(frozen=True)
class Head:
    nozzles: list[Nozzle]  # in the file's order
    tips: dict[str, Element]  # by name, in the file's order
    dwells: dict[tuple[str, str], Point]  # seconds to pick and to place, by nozzle and tip
    park: Point
    changer: Point | None
    change_time: float

    def mean_dwell(self, pairs: Sequence[tuple[str, str]]) -> dict[str, float]:
        dwells = [self.dwells[pair] for pair in pairs] or [(0.0, 0.0)]
        pick, place = (round(fmean(column), 4) for column in zip(*dwells, strict=True))
        return {"pick_time": pick, "place_time": place}


def nozzles_in(machine: Element) -> list[Element]:
    if not (nozzles := machine.findall("heads/*[1]/nozzles/*")):
        raise InputError("the machine has no nozzle; add one in OpenPnP's Machine Setup")
    return nozzles


def read_head(machine: Element, change_time: float | None, notify: Notify) -> Head:
    elements, heads = nozzles_in(machine), machine.findall("heads/*")
    if len(heads) > 1:
        notify(f"OpenPnP runs jobs on its first head, so only {label(heads[0])} is read")
    # The oldest files keep each tip inside its nozzle.
    found = [*machine.findall("nozzle-tips/*"), *heads[0].findall("nozzles/*/nozzle-tips/*")]
    tips = dict(zip(_names(found), found, strict=True))
    nozzles: list[Nozzle] = []
    dwells: dict[tuple[str, str], Point] = {}
    for name, nozzle in zip(_names(elements), elements, strict=True):
        ids, own = strings(nozzle, "compatible-nozzle-tip-ids"), nozzle.findall("nozzle-tips/*")
        takes = tuple(t for t, tip in tips.items() if tip in own or tip.get("id") in ids)
        on = (t for t in takes if tips[t].get("id") == nozzle.get("current-nozzle-tip-id"))
        holds = next((t for t in on if all(t != other.holds for other in nozzles)), None)
        offset = point(location(nozzle, "head-offsets").at)
        nozzles.append(Nozzle(name=name, offset=offset, tips=takes, holds=holds))
        dwells |= {(name, t): _dwell(nozzle, tips[t]) for t in takes}
    if len(zero := [z.name for z in nozzles if z.offset == (0, 0)]) > (len(nozzles) == 1):
        notify(
            f"nozzles whose head offsets are zero: {listed(zero)}; calibrate them in OpenPnP, "
            "or the plan is for nozzles that are not where they seem"
        )
    if bare := [nozzle.name for nozzle in nozzles if not nozzle.tips]:
        notify(f"nozzles that take no tip, and stay idle: {listed(bare)}; tick some in OpenPnP")

    is_automatic = any(is_on(nozzle, "changer-enabled") for nozzle in elements)
    spots = [location(tip, "changer-start-location").at for tip in found]
    if not is_automatic:
        spots = [location(nozzle, "manual-nozzle-tip-change-location").at for nozzle in elements]
    spots, how = list(filter(None, spots)), "automatic" if is_automatic else "by hand"
    if change_time is None:
        change_time = _CHANGE_SECONDS[how]
        if any(tip != nozzle.holds for nozzle in nozzles for tip in nozzle.tips):
            notify(f"a tip change, {how}, is assumed to take {change_time:g} s; see --change-time")
    park = point(location(heads[0], "park-location").at)
    changer = point(sum(spots) / len(spots)) if spots else None
    return Head(nozzles, tips, dwells, park, changer, change_time)


def _dwell(*holders: Element) -> Point:
    pick, place = (
        sum(number(holder, f"{action}-dwell-milliseconds") for holder in holders) / 1000
        for action in ("pick", "place")
    )
    return pick, place


def _names(elements: list[Element]) -> list[str]:
    """OpenPnP lets names repeat. Numbered so, they still sort as it sorts them."""
    uses = Counter(map(label, elements))
    numbered = enumerate(map(label, elements), start=1)
    return [name if uses[name] == 1 else f"{name} ({n})" for n, name in numbered]
