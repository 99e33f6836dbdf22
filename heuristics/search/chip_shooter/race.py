"""A cooling of many plans at once. After each stage, copies of the best replace the worst.

Plans differ most in their feeders, which freeze early. So the field starts wide, and narrows as it
cools.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.draws import new_dice
from pcbplan.heuristics.search.chains import Steps
from pcbplan.heuristics.search.chip_shooter.chain import Carrier, TurretChain
from pcbplan.heuristics.search.chip_shooter.courses import Course
from pcbplan.heuristics.search.chip_shooter.entrants import Entrant, Entrants
from pcbplan.heuristics.search.cooling import TIME_SHARE, Cooling, Outcome, moves_per_iteration

_MELTING = 0.8  # a temperature, in mean steps
_QUENCH = 0.06  # the end of the race, in which the temperature falls to zero
_LEAST_ENTRANTS = 4
_MOST_STAGES, _LEAST_BATCHES_PER_STAGE = 24, 3
_SETTLING_LAPS = 150  # new plans are not judged before these
_SURVIVORS, _FINISHERS = 0.75, 0.1  # of a stage, and of the race


class _Stage(NamedTuple):
    """For each entrant, it ends after so many batches or seconds."""

    number: int
    begin: float  # the race's progress
    end: float
    batches: float
    seconds: float


class _Result(NamedTuple):
    mean_cost: float
    latest: Steps
    least_cost: float
    best: Steps
    batches: int


def laps_of(carrier: Carrier, cooling: Cooling) -> float:
    """How often a cooling can visit every position, over all its chains."""
    parts = len(cooling.start.order)
    moves = cooling.expected * cooling.chains * moves_per_iteration(parts)
    return moves / carrier.moves_per_visit / parts


@dataclass
class Race:
    entrants: Entrants
    carrier: Carrier
    scale: float
    cooling: Cooling
    course: Course
    _met_target: bool = False

    def run(self) -> Outcome:
        cooling, course, parts = self.cooling, self.course, len(self.cooling.start.order)
        batches, laps = cooling.expected * cooling.chains, laps_of(self.carrier, cooling)
        width = course.width(laps, parts)
        effort = course.arranging_share * batches * moves_per_iteration(parts)
        size = self._whole(max(width, _LEAST_ENTRANTS))
        field = self.entrants.draw(cooling, size, effort, self.scale)
        stages = int(np.clip(batches / size / _LEAST_BATCHES_PER_STAGE, 1, _MOST_STAGES))
        first = np.clip(_SETTLING_LAPS * size / laps, *course.first_stage)
        ends = np.linspace(1, max(first, 1 / stages), stages)[::-1]
        best, done, begin = cooling.start, 0, 0.0
        least = self.entrants.board.cost(*best)
        for number, end in enumerate(ends.tolist()):
            stage = self._stage(number, begin, end, len(field))
            tasks = [partial(self._run_stage, stage, *entry) for entry in enumerate(field)]
            results = [result for result in cooling.watch.run(tasks) if result is not None]
            done, begin = done + sum(result.batches for result in results), end
            for result in results:
                if result.least_cost < least:
                    best, least = result.best, result.least_cost
            if least <= cooling.target or cooling.budget.expired:
                break
            results.sort(key=lambda result: result.mean_cost)
            size = self._whole(width * _FINISHERS**end)
            survivors = max(1, min(size, int(_SURVIVORS * len(results))))
            field = [Entrant(results[place % survivors].latest) for place in range(size)]
        iterations = math.ceil(done / cooling.chains)
        if not cooling.by_clock:
            is_whole = begin == 1 and not cooling.budget.expired
            iterations = cooling.expected if is_whole else min(iterations, cooling.expected)
        return Outcome(iterations, best)

    def _whole(self, entrants: float) -> int:
        """As many for each thread."""
        return self.cooling.chains * max(1, round(entrants / self.cooling.chains))

    def _stage(self, number: int, begin: float, end: float, entrants: int) -> _Stage:
        cooling = self.cooling
        share = (end - begin) * cooling.chains / entrants
        seconds = (
            TIME_SHARE * cooling.budget.remaining / (1 - begin) if cooling.by_clock else math.inf
        )
        return _Stage(
            number, begin, end, float(np.rint(share * cooling.length).clip(1)), share * seconds
        )

    def _run_stage(self, stage: _Stage, number: int, entrant: Entrant) -> _Result | None:
        cooling, watch, budget = self.cooling, self.cooling.watch, self.cooling.budget
        if self._is_over():
            return None
        began, moves = budget.elapsed, moves_per_iteration(len(entrant.steps.order))
        dice = new_dice(*cooling.seed, stage.number, number)
        chain = TurretChain(self.carrier, entrant.steps, dice, watch.halt)
        costs: list[float] = []
        share, least = 0.0, math.inf
        while share < 1 and not (costs and (least <= cooling.target or self._is_over())):
            # By the clock, too, it is the share that will be gone after this batch.
            spent = (budget.elapsed - began) * (1 + 1 / max(len(costs), 1))
            share = min(1.0, max((len(costs) + 1) / stage.batches, spent / (stage.seconds or 1e-9)))
            temperature = self._temperature(stage.begin + share * (stage.end - stage.begin))
            if entrant.melts:
                temperature *= (_MELTING / self.course.hot) ** max(0.0, 1 - share / 0.8)
            least = chain.anneal(temperature, moves)
            costs.append(chain.mean_cost)
            watch.record(least)
            watch.show(least, lambda: self.entrants.board.plan(*chain.best()))
        if least <= cooling.target:
            self._met_target = True
        settled = costs[len(costs) * (3 if stage.number == 0 else 1) // 4 :]
        return _Result(fmean(settled), chain.latest(), least, chain.best(), len(costs))

    def _is_over(self) -> bool:
        """Unless the clock rules, all finish the stage, so that the winner is repeatable."""
        return self.cooling.budget.expired or (self._met_target and self.cooling.by_clock)

    def _temperature(self, progress: float) -> float:
        falling = self.course.hot * math.pow(self.course.cold / self.course.hot, progress)
        return self.scale * falling * min(1.0, max(0.0, 1 - progress) / _QUENCH)
