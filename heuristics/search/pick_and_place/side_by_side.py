"""A cooling in which several chains anneal from the same plan, and the best one wins."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.draws import Dice, new_dice
from pcbplan.heuristics.search.chains import Chain, Steps
from pcbplan.heuristics.search.cooling import TIME_SHARE, Cooling, Outcome, moves_per_iteration
from pcbplan.heuristics.search.duplication import pass_on_a_copy
from pcbplan.problems.placement.board import Board, Ints


class Heat(NamedTuple):
    """Temperatures, in units of `scale`."""

    scale: float
    hot: tuple[float, float]  # a range that melts the feeder arrangement
    warm: tuple[float, float]  # a range that keeps most of it
    cold: float
    least_to_melt: int  # iterations


class _Finish(NamedTuple):
    met_target_after: float  # iterations, or infinity
    cost: float
    outcome: Outcome


@dataclass
class SideBySide:
    """Every other chain starts hot, if the cooling is long enough, and the rest start warm."""

    board: Board
    heat: Heat
    new_chain: Callable[[Steps, Dice, Ints], Chain]
    cooling: Cooling
    _met_target_after: float = math.inf

    def run(self) -> Outcome:
        chains = [partial(self._run_chain, number) for number in range(self.cooling.chains)]
        return min(self.cooling.watch.run(chains), key=lambda finish: finish[:2]).outcome

    def _run_chain(self, number: int) -> _Finish:
        cooling, heat = self.cooling, self.heat
        watch, budget, steps = cooling.watch, cooling.budget, cooling.start
        if not (seconds := budget.remaining):
            return _Finish(math.inf, math.inf, Outcome(0, steps))
        rng = np.random.default_rng((*cooling.seed, number))
        hot = cooling.expected >= heat.least_to_melt and (number + cooling.repeats) % 2 == 0
        top = math.exp(rng.uniform(*np.log(heat.hot if hot else heat.warm)))
        if rng.random() < 0.5:
            steps = pass_on_a_copy(self.board, steps, rng)
        chain = self.new_chain(steps, new_dice(*cooling.seed, number), watch.halt)
        done, cost, progress, moves = 0, math.inf, 0.0, moves_per_iteration(len(steps.order))
        # Chains that lag behind one at the target catch up, so that the winner is repeatable.
        while progress < 1 and done < self._met_target_after and not budget.expired:
            done += 1
            progress = done / cooling.length
            if cooling.by_clock:
                progress = max(progress, (1 - budget.remaining / seconds) / TIME_SHARE)
            temperature = heat.scale * top * (heat.cold / top) ** progress if progress < 1 else 0.0
            cost = chain.anneal(temperature, moves)
            watch.record(cost)
            watch.show(cost, lambda: self.board.plan(*chain.best()))
            if cost <= cooling.target:
                self._met_target_after = min(self._met_target_after, done)
                return _Finish(done, cost, Outcome(done, chain.best()))
        return _Finish(math.inf, cost, Outcome(done, chain.best() if done else cooling.start))
