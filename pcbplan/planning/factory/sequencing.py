"""The order of a line's lots, and the feeders that each puts on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from pcbplan.budget import Budget
from pcbplan.heuristics import search
from pcbplan.heuristics.found import plain_plan
from pcbplan.problems import Changeover, ChangeoverPlan
from pcbplan.problems.changeover.problem import BoardTypes
from pcbplan.problems.factory.factory import FactoryLine
from pcbplan.problems.factory.machines import Station
from pcbplan.problems.factory.plans import MachineWork

_ITERATIONS = 50

Needs = tuple[tuple[str, ...], ...]  # a lot's feeders, for each machine


class Turn(NamedTuple):
    """`setups` has all that is on each machine, apart from its feeders that never come off."""

    order: str
    loads: int
    setups: Needs


def feeders_of(line: FactoryLine, work: tuple[MachineWork, ...]) -> Needs:
    return tuple(_feeders(station, done) for station, done in zip(line.machines, work, strict=True))


def _feeders(station: Station, work: MachineWork) -> tuple[str, ...]:
    held = Counter(filter(None, work.plan.feeders if work.plan else ())) - Counter(station.loaded)
    return tuple(t + f" #{k + 1}" * (k > 0) for t in sorted(held) for k in range(held[t]))


def as_one_machine(line: FactoryLine, lots: Mapping[str, Needs]) -> Changeover:
    boards = (
        BoardTypes(name=name, types=tuple(f"{k} {t}" for k, own in enumerate(needs) for t in own))
        for name, needs in lots.items()
    )
    slots = sum(station.free_slots for station in line.machines)
    return Changeover(slots=max(slots, 1), boards=tuple(boards))


def sequence(line: FactoryLine, lots: Mapping[str, Needs], seed: int, budget: Budget) -> list[Turn]:
    """The search orders the lots as if the line had one rack. Each machine then loads its own."""
    if not (line.load_time and lots):
        return [Turn(name, 0, ()) for name in lots]
    pooled = as_one_machine(line, lots)
    found = plain_plan(pooled, "search")
    if not budget.expired:
        found = search(
            pooled, seed=seed, budget=budget, iterations=_ITERATIONS, threads=1, start=found
        ).plan
    assert isinstance(found, ChangeoverPlan)
    ways = (_turns(line, lots, order) for order in (tuple(lots), found.order))
    return min(ways, key=lambda turns: sum(turn.loads for turn in turns))


def _turns(line: FactoryLine, lots: Mapping[str, Needs], order: tuple[str, ...]) -> list[Turn]:
    by_machine = []
    for k, station in enumerate(line.machines):
        boards = tuple(BoardTypes(name=name, types=lots[name][k]) for name in order)
        by_machine.append(
            Changeover(slots=station.free_slots or 1, boards=boards).baseline().setups
        )
    stages = pairwise([((),) * len(line.machines), *zip(*by_machine, strict=True)])
    return [
        Turn(name, sum(len(set(b) - set(a)) for a, b in zip(before, after, strict=True)), after)
        for name, (before, after) in zip(order, stages, strict=True)
    ]
