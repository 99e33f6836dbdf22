"""Each line's cycle time for each order: a bound, a guess, and the real one once it is planned."""

from __future__ import annotations

from statistics import median
from typing import Any

import numpy as np

from pcbplan.budget import Budget
from pcbplan.planning.factory.balancing import Balance, plain_balance, slowness_of
from pcbplan.planning.factory.estimates import Parts, relaxed_cycles
from pcbplan.problems.factory.factory import Factory
from pcbplan.problems.factory.plans import Pair

_SECONDS_PER_PART = 0.5  # where there was no time to look at the line
_RELUCTANCE = 1.03  # to leave a planned pair for one that only looks as good


class CycleTimes:
    def __init__(
        self, factory: Factory, parts: list[Parts], pairs: list[Pair], budget: Budget
    ) -> None:
        self.factory, self.parts, self.pairs = factory, parts, pairs
        self.balances: dict[Pair, Balance] = {}
        self.refined: set[Pair] = set()  # those that have more than a plain plan
        self._slowness: dict[int, list[Any]] = {}  # of the plain plans so far, by line
        self.least: dict[Pair, float] = {}
        self.likely: dict[Pair, float] = {}
        for i, line in enumerate(factory.lines):
            own = [pair for pair in pairs if pair[0] == i]
            if own and not budget.expired:
                least, likely = relaxed_cycles(line, [parts[j] for _, j in own]).tolist()
            else:
                least = [max(station.setup for station in line.machines)] * len(own)
                each = _SECONDS_PER_PART / len(line.machines)
                likely = [least[0] + each * len(parts[j].order.components) for _, j in own]
            self.least |= zip(own, least, strict=True)
            self.likely |= zip(own, likely, strict=True)

    def balance(self, pair: Pair) -> Balance:
        """The best so far, or else a plain one."""
        if pair not in self.balances:
            line, seen = self.factory.lines[pair[0]], self._slowness.setdefault(pair[0], [])
            found = plain_balance(line, self.parts[pair[1]], np.median(seen or [1.0], axis=0))
            seen.append(slowness_of(line, found.times, found.quantities, found.work))
            self.balances[pair] = found
        return self.balances[pair]

    def real(self) -> dict[Pair, float]:
        return {pair: balance.cycle for pair, balance in self.balances.items()}

    def guesses(self, *, hopeful: bool) -> dict[Pair, float]:
        """For the pairs that are not refined. Unless `hopeful`, they go by how refined ones did."""
        real, factors = self.real(), [1.0] * len(self.factory.lines)
        if self.refined and not hopeful:
            ratios = {pair: real[pair] / self.likely[pair] for pair in self.refined}
            for i in range(len(factors)):
                own = [ratio for (line, _), ratio in ratios.items() if line == i]
                factors[i] = _RELUCTANCE * median(own or ratios.values())
        guesses = {p: factors[p[0]] * self.likely[p] for p in self.pairs if p not in self.refined}
        return {pair: guess for pair, guess in guesses.items() if guess < real.get(pair, guess + 1)}
