"""Components on a configuration's machine: the problem to solve."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from pcbplan.files.notices import Notify, listed
from pcbplan.files.openpnp.machine.configuration import Configuration
from pcbplan.files.openpnp.machine.library import part_key
from pcbplan.problems import Component
from pcbplan.problems.documents import validated
from pcbplan.problems.openpnp.problem import OpenPnpPlacement


def mounted(
    components: Sequence[Component], configuration: Configuration, rearrange: bool, notify: Notify
) -> OpenPnpPlacement:
    """Its slots are the enabled feeders."""
    head, gantry = configuration.head, configuration.gantry
    slots = [slot for slot, feeder in enumerate(configuration.feeders) if feeder.enabled]
    feeders, needs = [configuration.feeders[s] for s in slots], Counter(p.type for p in components)
    spelled = {part_key(name): name for name in needs}
    holders = [
        name and spelled.get(part_key(name), name) for name in map(configuration.holds, feeders)
    ]
    stock: dict[str | None, float] = defaultdict(float)
    for name, feeder in zip(holders, feeders, strict=True):
        stock[name] += max(feeder.pick.left, 0)
    if short := [
        f"{name} ({stock[name]:g} of {n})" for name, n in needs.items() if stock[name] < n
    ]:
        notify(
            f"feeders that will run out: {listed(short, 500)}; refill them, and reset their counts"
        )

    loaded, rules = list(holders), {}
    for group in _trading_groups(configuration, holders, needs, notify) if rearrange else ():
        for slot in group:
            loaded[slot] = None
            if holders[slot] in needs:
                rules[holders[slot]] = {"slots": [each + 1 for each in group]}
    # The model has one dwell for all, so it is the mean over the tips that OpenPnP tries first.
    pairs = [
        (nozzle.name, tip)
        for part in components
        for nozzle in head.nozzles
        for tip in [tip for tip in nozzle.tips if tip in (part.tips or ())][:1]
    ]
    own = {"feeders": [gantry.feeders[slot] for slot in slots], "loaded": loaded}
    setup = {
        "nozzles": [nozzle.name for nozzle in head.nozzles],
        "tips": list(head.tips),
        "feeders": [
            {"name": feeder.name, "holds": name, "priority": feeder.priority}
            for feeder, name in zip(feeders, holders, strict=True)
        ],
    }
    machine = gantry.model_dump() | own | head.mean_dwell(pairs)
    fields = {"machine": machine, "components": components, "types": rules or None}
    return validated(OpenPnpPlacement, fields | {"openpnp": setup})


def _trading_groups(
    configuration: Configuration, holders: list[str | None], needs: Counter[str], notify: Notify
) -> list[list[int]]:
    """Slots of one class and tape width. A part of the job that has several feeders stays."""
    groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
    feeders = [feeder for feeder in configuration.feeders if feeder.enabled]
    for slot, (feeder, name) in enumerate(zip(feeders, holders, strict=True)):
        part = (configuration.library or {}).get(part_key(name or ""))
        width = feeder.pick.width or (part.tape_width if part else None)
        if feeder.pick.at and not (name in needs and holders.count(name) > 1):
            groups[feeder.make, width, feeder.pick.pockets].append(slot)
    useful = {
        key: group
        for key, group in groups.items()
        if len(group) > 1 and any(holders[slot] in needs for slot in group)
    }
    if not useful:
        notify("--rearrange finds no two enabled feeders of one class and tape width to trade")
    if vague := sorted({str(make) for make, width, pockets in useful if not (width or pockets)}):
        notify(
            f"no tape width is known for the {listed(vague)}s, so they are taken to be alike; "
            "check each move, or give the packages a tape specification such as 12mm"
        )
    return list(useful.values())
