"""What a choice of lots comes to, at real cycle times and with each line's changeovers."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

from pcbplan.budget import Budget
from pcbplan.planning.factory.assignment import Lots
from pcbplan.planning.factory.cycle_times import CycleTimes
from pcbplan.planning.factory.result import Build, LineLoad
from pcbplan.planning.factory.sequencing import Turn, feeders_of, sequence
from pcbplan.problems.factory.factory import SECONDS_PER_HOUR, FactoryLine
from pcbplan.problems.factory.plans import Pair

_ROUNDING_HOURS = 1e-6 / SECONDS_PER_HOUR
_SEQUENCING_SECONDS = 0.3  # for a line


@dataclass(frozen=True)
class Schedule:
    lots: Lots
    builds: tuple[Build, ...]
    lines: tuple[LineLoad, ...]

    @property
    def cost(self) -> float:
        return math.fsum(line.cost for line in self.lines)

    @property
    def overtime(self) -> dict[str, float]:
        """Hours, by line."""
        excess = {line.name: line.hours - line.available_hours for line in self.lines}
        return {name: hours for name, hours in excess.items() if hours > _ROUNDING_HOURS}

    @property
    def rank(self) -> tuple[float, float]:
        return sum(self.overtime.values()), self.cost


class Scheduler:
    """It learns what share of a lot's feeders each line has to put on."""

    def __init__(self, times: CycleTimes, seed: int) -> None:
        self.times, self.factory, self.seed = times, times.factory, seed
        self._shares = [1.0] * len(self.factory.lines)
        self._sequences: dict[object, list[Turn]] = {}

    def changeover(self, pair: Pair) -> float:
        """The seconds that level 1 should allow for a lot."""
        line, types = self.factory.lines[pair[0]], len(self.times.parts[pair[1]].types)
        return line.changeover_time + line.load_time * self._shares[pair[0]] * types

    def schedule(self, lots: Lots, budget: Budget) -> Schedule:
        by_line, count = [], len(self.factory.lines)
        for i in range(count):
            seconds = min(_SEQUENCING_SECONDS, budget.remaining / (count - i))
            by_line.append(self._builds(i, lots, budget.part(seconds)))
        loads = tuple(map(_load, self.factory.lines, by_line))
        return Schedule(lots, tuple(build for builds in by_line for build in builds), loads)

    def _builds(self, i: int, lots: Lots, budget: Budget) -> list[Build]:
        line = self.factory.lines[i]
        pairs = {self.factory.orders[pair[1]].name: pair for pair in sorted(lots) if pair[0] == i}
        needs = {name: feeders_of(line, self.times.balance(p).work) for name, p in pairs.items()}
        key = i, *needs.items()
        turns = self._sequences.get(key) or sequence(line, needs, self.seed, budget)
        if not budget.expired:  # a later call may have more time
            self._sequences[key] = turns
        if types := sum(len(self.times.parts[j].types) for _, j in pairs.values()):
            self._shares[i] = sum(turn.loads for turn in turns) / types
        builds = []
        for name, loads, setups in turns:
            balance = self.times.balance(pairs[name])
            builds.append(
                Build(
                    line=line.name,
                    order=name,
                    quantity=lots[pairs[name]],
                    cycle_time=balance.cycle,
                    bottleneck=max(balance.work, key=lambda work: work.seconds).machine,
                    machines=balance.work,
                    changeover_time=line.changeover_time + line.load_time * loads,
                    setups=setups,
                )
            )
        return builds


def _load(line: FactoryLine, builds: list[Build]) -> LineLoad:
    paced_by: dict[str, float] = defaultdict(float)
    for build in builds:
        paced_by[build.bottleneck] += build.hours
    changing = math.fsum(build.changeover_time for build in builds) / SECONDS_PER_HOUR
    hours = math.fsum(paced_by.values()) + changing
    return LineLoad(
        name=line.name,
        hours=hours,
        changeover_hours=changing,
        available_hours=line.available_hours,
        cost=hours * line.cost_per_hour,
        bottleneck=max(paced_by, key=paced_by.__getitem__, default=None),
    )
