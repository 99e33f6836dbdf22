"""What makes a gantry's cycles valid."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pcbplan.errors import InvalidPlan
from pcbplan.problems.gantry.machine import Gantry
from pcbplan.problems.placement.records import Component, Cycle, PlacementPlan


def check_cycles(machine: Gantry, components: Sequence[Component], plan: PlacementPlan) -> None:
    """The sequence has been checked already."""
    if plan.cycles is None:
        raise InvalidPlan("cycles: is missing; a plan for a gantry needs them")
    parts, done = {part.ref: part for part in components}, 0
    for index, cycle in enumerate(plan.cycles):
        count = len(cycle.parts) - cycle.parts.count(None)
        placed = plan.sequence[done : done + count]
        if fault := _order_fault(machine, cycle, placed) or _tip_fault(machine, cycle, parts):
            raise InvalidPlan(f"cycles[{index}]{fault}")
        done += count
    if done < len(plan.sequence):
        raise InvalidPlan(f"cycles: {plan.sequence[done]!r} is in none")


def _order_fault(machine: Gantry, cycle: Cycle, placed: tuple[str, ...]) -> str | None:
    nozzles, carried = len(machine.nozzles), tuple(filter(None, cycle.parts))
    for key, entries in (("parts", cycle.parts), ("tips", cycle.tips or cycle.parts)):
        if len(entries) != nozzles:
            return f".{key}: has {len(entries)} entries, but needs {nozzles}, one per nozzle"
    if not carried:
        return ".parts: a cycle needs at least one part"
    if sorted(carried) != sorted(placed):
        return (
            f".parts: has {', '.join(carried)}, but the sequence has {', '.join(placed) or 'none'}"
        )
    for key, order in (("picked", cycle.picked), ("aligned", cycle.aligned)):
        if sorted(order or placed) != sorted(placed):
            return f".{key}: should hold each of the cycle's parts once"
    orders = {placed, cycle.picked or placed, cycle.aligned or placed}
    if machine.in_nozzle_order and orders != {carried}:
        return ": with in_nozzle_order, it must pick, align and place in the order of the nozzles"
    return None


def _tip_fault(machine: Gantry, cycle: Cycle, parts: Mapping[str, Component]) -> str | None:
    tips = cycle.tips or (None,) * len(cycle.parts)
    for nozzle, tip, ref in zip(machine.nozzles, tips, cycle.parts, strict=True):
        if tip is not None and tip not in nozzle.tips:
            return f".tips: {nozzle.name} cannot take the tip {tip!r}"
        if tip is not None and tips.count(tip) > 1:
            return f".tips: {tip!r} is on two nozzles"
        if ref is not None and not nozzle.lifts(parts[ref], tip):
            return f".tips: {nozzle.name} cannot lift {ref} with {repr(tip) if tip else 'no tip'}"
    return None
