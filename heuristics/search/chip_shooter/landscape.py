"""The search on a chip shooter."""

from __future__ import annotations

import numpy as np

from pcbplan.budget import Budget
from pcbplan.heuristics.draws import Dice
from pcbplan.heuristics.parameters import Limits
from pcbplan.heuristics.search.annealing import anneal
from pcbplan.heuristics.search.chains import SMALL_BOARD, Steps
from pcbplan.heuristics.search.chip_shooter.chain import TurretChain, carrier_of
from pcbplan.heuristics.search.chip_shooter.courses import OPEN, REPLAY, SMALL, Course, polish
from pcbplan.heuristics.search.chip_shooter.entrants import Entrants
from pcbplan.heuristics.search.chip_shooter.race import Race, laps_of
from pcbplan.heuristics.search.chip_shooter.sweeps import sweeps
from pcbplan.heuristics.search.cooling import Cooling, Outcome
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import Ints

_WIDE = 32  # entrants
_HARDLY_ANY_SHIFTS = 0.05  # per visit
_REPLAY_SHARE = 0.2


def search(
    problem: Placement, start: PlacementPlan | None, seed: int, limits: Limits, watch: Watch
) -> tuple[PlacementPlan, int]:
    return anneal(_landscape_of, problem, start, seed, limits, watch)


def _landscape_of(problem: Placement) -> ChipShooterLandscape:
    return ChipShooterLandscape(TurretBoard.of(problem))


class ChipShooterLandscape:
    """See `annealing.Landscape`."""

    def __init__(self, board: TurretBoard) -> None:
        parts = len(board.xy)
        self.board, self._carrier, self._entrants = board, carrier_of(board), Entrants(board)
        self.floor = parts * board.machine.index_time
        self.most_useful = max(16, parts**2 // 4, parts**3 // 100)

    def first_steps(self, budget: Budget) -> Steps:
        return Steps(*sweeps(self.board))

    def scale(self, steps: Steps) -> float:
        """The mean step, without the few long moves that no plan avoids."""
        times = self.board.mechanism_times(*steps).max(axis=1)
        return float(np.minimum(times, np.quantile(times, 0.9)).mean() or times.mean())

    def cool(self, cooling: Cooling) -> Outcome:
        parts = len(self.board.xy)
        if parts <= SMALL_BOARD:
            return self._race(cooling, SMALL)
        if cooling.repeats % 2:
            return self._race(cooling, polish(np.random.default_rng(cooling.seed).random()))
        is_wide = OPEN.width(laps_of(self._carrier, cooling), parts) >= _WIDE
        if not is_wide or self._carrier.shifts_per_visit > _HARDLY_ANY_SHIFTS:
            return self._race(cooling, OPEN)
        # The first race settles the feeders, and the second the sequence.
        opening = cooling.part(1 - _REPLAY_SHARE)
        first = self._race(opening, OPEN)
        if self.board.cost(*first.steps) <= cooling.target:
            return first
        second = self._race(cooling.after(opening, first), REPLAY)
        return Outcome(first.iterations + second.iterations, second.steps)

    def _race(self, cooling: Cooling, course: Course) -> Outcome:
        return Race(self._entrants, self._carrier, self.scale(cooling.start), cooling, course).run()

    def chain(self, steps: Steps, dice: Dice, halt: Ints) -> TurretChain:
        return TurretChain(self._carrier, steps, dice, halt)
