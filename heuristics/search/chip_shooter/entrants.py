"""The plans that a race starts from."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.search.chains import SMALL_BOARD, Steps
from pcbplan.heuristics.search.chip_shooter.affinity import (
    Pairs,
    arrangements,
    least_effort,
    near_pairs,
)
from pcbplan.heuristics.search.chip_shooter.sweeps import swept_order
from pcbplan.heuristics.search.cooling import Cooling
from pcbplan.heuristics.search.duplication import pass_on_a_copy
from pcbplan.problems.chip_shooter import TurretBoard

_TRIFLE = 20_000  # moves; every race can afford this
_OVERDRAFT = 2.0
_ANOTHER_COPY = 0.6  # the chance that one more spare slot changes its type
_SWEEPS = (0.7, 1.4)  # times as many as the best plan has


class Entrant(NamedTuple):
    steps: Steps
    melts: bool = False


class Entrants:
    def __init__(self, board: TurretBoard) -> None:
        self.board, self._duplicates = board, board.problem.allows_duplication
        self._pairs: Pairs | None = None

    def draw(self, cooling: Cooling, count: int, effort: float, scale: float) -> list[Entrant]:
        """Most have new arrangements, as far as `effort` allows. The rest are the best plan."""
        most = count - max(2, count // 4)
        if len(self.board.xy) <= SMALL_BOARD:
            most = count // 3  # the pairing of moves, which the soft tour ignores, matters most
        least = least_effort(self.board)
        # On a large board, two new arrangements gain more than the rest of a short cooling.
        effort = max(effort, min(2 * least, _OVERDRAFT * effort))
        fresh = min(most, int(max(effort, _TRIFLE) / least)) if effort else 0
        if fresh and self._pairs is None:
            (self._pairs,) = cooling.watch.run([partial(near_pairs, self.board, cooling.budget)])
        rngs = [np.random.default_rng((*cooling.seed, number)) for number in range(count)]
        starts = [self._with_other_copies(cooling, rng) for rng in rngs]
        field = [Entrant(steps, bool(effort) and k % 4 != 2) for k, steps in enumerate(starts)]
        if not fresh or self._pairs is None:
            return field
        arrange = partial(arrangements, self.board, self._pairs)
        tasks = [
            partial(arrange, starts[k], scale, effort / fresh, rngs[k], cooling.budget)
            for k in range(fresh)
        ]
        taken: set[bytes] = set()
        for k, choices in enumerate(cooling.watch.run(tasks)):
            if not cooling.budget.expired:
                steps = next((s for s in choices if self._hops(s) not in taken), choices[0])
                taken.add(self._hops(steps))
                field[k] = Entrant(self._swept(steps, cooling.start, rngs[k]))
        return field

    def _with_other_copies(self, cooling: Cooling, rng: np.random.Generator) -> Steps:
        steps = cooling.start
        while self._duplicates and rng.random() < _ANOTHER_COPY and not cooling.budget.expired:
            steps = pass_on_a_copy(self.board, steps, rng)
        return steps

    def _hops(self, steps: Steps) -> bytes:
        """What tells arrangements apart, but not an arrangement from its mirror image."""
        return np.abs(np.diff(self.board.slots[steps.picks])).astype(np.float32).tobytes()

    def _swept(self, steps: Steps, best: Steps, rng: np.random.Generator) -> Steps:
        stops = self.board.slots[best.picks]
        sweeps = np.abs(stops - np.roll(stops, 1)).sum() / (np.ptp(stops) or 1)
        pick = steps.picks[np.argsort(steps.order)]
        order = swept_order(self.board, pick, 2 * max(1, round(sweeps * rng.uniform(*_SWEEPS) / 2)))
        return Steps(order, pick[order])
