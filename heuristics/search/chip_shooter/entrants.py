"""The plans that a race starts from."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.search.chains import Steps
from pcbplan.heuristics.search.chip_shooter.affinity import (
    Pairs,
    least_effort,
    near_pairs,
    rearranged,
)
from pcbplan.heuristics.search.chip_shooter.sweeps import swept_order
from pcbplan.heuristics.search.cooling import Cooling
from pcbplan.heuristics.search.duplication import pass_on_a_copy
from pcbplan.problems.chip_shooter import TurretBoard

_TRIFLE = 20_000  # moves; every race can afford this
_ONE_IN = 8  # so many entrants warm the best plan, at the least, and as many melt it
_SWEEPS = (0.7, 1.4)  # times as many as the best plan has


class Entrant(NamedTuple):
    steps: Steps
    melts: bool = False


class Entrants:
    def __init__(self, board: TurretBoard) -> None:
        self.board = board
        self._pairs: Pairs | None = None

    def draw(self, cooling: Cooling, count: int, effort: float, scale: float) -> list[Entrant]:
        """Most have new arrangements, as far as `effort` allows. The rest are the best plan."""
        most = count - 2 * max(1, count // _ONE_IN)
        fresh = min(most, int(max(effort, _TRIFLE) / least_effort(self.board))) if effort else 0
        if fresh and self._pairs is None:
            (self._pairs,) = cooling.watch.run([partial(near_pairs, self.board, cooling.budget)])
        efforts = [effort / fresh if number < fresh else 0.0 for number in range(count)]
        draw_one = partial(self._draw_one, cooling, scale, bool(effort))
        return cooling.watch.run([partial(draw_one, *entry) for entry in enumerate(efforts)])

    def _draw_one(
        self, cooling: Cooling, scale: float, may_melt: bool, number: int, effort: float
    ) -> Entrant:
        board, steps, budget = self.board, cooling.start, cooling.budget
        if budget.expired:
            return Entrant(steps)
        rng = np.random.default_rng((*cooling.seed, number))
        while board.problem.allows_duplication and rng.random() < 0.6:
            steps = pass_on_a_copy(board, steps, rng)
        if not effort or self._pairs is None:
            return Entrant(steps, melts=may_melt and number % 2 == 1)
        steps = rearranged(board, self._pairs, steps, scale, effort, rng, budget)
        stops = board.slots[cooling.start.picks]
        sweeps = np.abs(stops - np.roll(stops, 1)).sum() / (np.ptp(stops) or 1)
        strips = 2 * max(1, round(sweeps * rng.uniform(*_SWEEPS) / 2))
        pick = steps.picks[np.argsort(steps.order)]
        order = swept_order(board, pick, strips)
        return Entrant(Steps(order, pick[order]))
