"""How fast the head of a machine.xml moves."""

from __future__ import annotations

from typing import NamedTuple
from xml.etree.ElementTree import Element

from pcbplan.errors import InputError
from pcbplan.files.notices import Notify
from pcbplan.files.openpnp.values import in_mm, label, length, number
from pcbplan.problems.fields import Point

_RAMP_SECONDS = 0.5  # what OpenPnP assumes when it converts a file without axes
_CAP_KEYS = ("max-feed-rate", "feed-rate-mm-per-minute")
_USUAL_SPEED = 250.0


class Motion(NamedTuple):
    speed: Point
    acceleration: Point


def read_motion(machine: Element, nozzle: Element, notify: Notify) -> Motion:
    drivers = [*machine.findall("driver"), *machine.findall("drivers/*")]
    speeds, rates, notes = [], [], {}
    for name in "XY":
        axis = _controller_axis(machine, nozzle, name)
        own = [d for d in drivers if d.get("id") == axis.get("driver-id")] or drivers
        cap, speed = _cap(own[0]) if own else 0.0, length(axis, "feedrate-per-second")
        if 0 < cap < speed:
            notes[f"the driver caps {name} at {cap:g} mm/s, below the axis's {speed:g}"] = True
        elif not speed:
            source = "the driver's maximum feed rate" if cap else "a guess"
            notes[f"the axes give no speed, so {cap or _USUAL_SPEED:g} mm/s is {source}"] = True
        speeds.append(min(filter(None, (speed, cap)), default=_USUAL_SPEED))
        if not (rate := length(axis, "acceleration-per-second-2")):
            notes[f"full speed is assumed to take {_RAMP_SECONDS:g} s to reach"] = True
        rates.append(rate or speeds[-1] / _RAMP_SECONDS)
    if (factor := number(machine, "speed", 1.0)) <= 0:
        raise InputError(f"the machine's speed is {factor:g}; raise it in OpenPnP")
    if factor != 1:
        slower = f"speeds by {factor:g}, and accelerations by its square"
        notes[f"the machine's speed setting multiplies {slower}"] = True
    if notes:
        notify("; ".join(notes))
    x, y, ax, ay = (round(v, 6) for v in (*(s * factor for s in speeds), *rates))
    return Motion((x, y), (round(ax * factor**2, 6), round(ay * factor**2, 6)))


def _cap(driver: Element) -> float:
    """In mm/s, or 0 for none."""
    return next((in_mm(driver, key) for key in _CAP_KEYS if key in driver.attrib), 0.0) / 60


def _controller_axis(machine: Element, nozzle: Element, name: str) -> Element:
    """The motor behind a nozzle's axis, which may be a transformed one. Empty if there is none."""
    axes = {axis.get("id"): axis for axis in machine.findall("axes/*")}
    motors = [a for a in axes.values() if a.find("feedrate-per-second") is not None]
    axis = axes.get(nozzle.get(f"axis-{name}-id"))
    for _ in axes:
        if axis is None or axis in motors:
            break
        axis = axes.get(axis.get("input-axis-id") or axis.get(f"input-axis-{name}-id"))
    if axis is not None and axis not in motors:
        raise InputError(f"the axis {label(axis)} is its own input")
    return next(
        (a for a in (axis, *motors) if a in motors and a.get("type") == name), Element(name)
    )
