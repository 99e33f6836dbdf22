"""Annealing for the chip shooter. Inside a chain, slots are numbered from left to right."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from pcbplan.budget import Budget
from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.heuristics.draws import Dice, below, uniform
from pcbplan.heuristics.layouts.chip_shooter import TurretLayout, turret_layout
from pcbplan.heuristics.parameters import Limits
from pcbplan.heuristics.search.annealing import anneal
from pcbplan.heuristics.search.chains import SMALL_BOARD, Best, Heat, Steps, keep_if_best, no_best
from pcbplan.heuristics.search.chip_shooter.affinity import rearranged
from pcbplan.heuristics.search.chip_shooter.carrier_moves import (
    Shift,
    make_shift,
    propose_shift,
    shifted_time,
)
from pcbplan.heuristics.search.chip_shooter.sweeps import sweeps
from pcbplan.heuristics.search.chip_shooter.turret import (
    Cycle,
    added_travel,
    cycle_of,
    make_move,
    move_cost,
    refresh,
    total_time,
)
from pcbplan.heuristics.search.chip_shooter.turret_moves import (
    list_neighbours,
    neighbour,
    propose,
    propose_single,
)
from pcbplan.heuristics.search.feeders import Feeders, feeders_of, other_slot, set_pick
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import Ints

_NEIGHBOURS = 10
_MOVES_PER_PART_BETWEEN_LISTS = 100
_AFFINITY_HEAT = (0.25, 0.4)
_MOVES_PER_EFFORT = 25  # about a fifth of the cooling's time
_MOST_EFFORT = 1e6


def search(
    problem: Placement, start: PlacementPlan | None, seed: int, limits: Limits, watch: Watch
) -> tuple[PlacementPlan, int]:
    return anneal(ChipShooterLandscape(TurretBoard.of(problem)), start, seed, limits, watch)


class ChipShooterLandscape:
    """See `chains.Landscape`."""

    def __init__(self, board: TurretBoard) -> None:
        parts = len(board.xy)
        self.board, self.by_x = board, np.argsort(board.slots, kind="stable")
        self.ranked = dataclasses.replace(
            board, slots=board.slots[self.by_x], loaded=board.loaded[self.by_x]
        )
        self.layout = turret_layout(self.ranked)
        self.floor = parts * board.machine.index_time
        self.heat = Heat(
            hot=(0.55, 1.0),
            # A copy often gains less than a good sequence loses by being warmed.
            warm=(0.08 if self.layout.duplication else 0.18, 0.45),
            cold=0.03,
            least_to_melt=parts // 100,
            most_useful=max(16, parts**2 // 4),
        )

    def first_steps(self, budget: Budget) -> Steps:
        return Steps(*sweeps(self.board))

    def scale(self, steps: Steps) -> float:
        """The mean step, without the few long moves that no plan avoids."""
        times = self.board.mechanism_times(*steps).max(axis=1)
        return float(np.minimum(times, np.quantile(times, 0.9)).mean() or times.mean())

    def fresh_feeders(
        self, steps: Steps, moves: float, rng: np.random.Generator, budget: Budget
    ) -> Steps | None:
        temperature = rng.uniform(*_AFFINITY_HEAT) * self.scale(steps)
        effort = min(moves / _MOVES_PER_EFFORT, _MOST_EFFORT)
        return rearranged(self.board, steps, temperature, effort, rng, budget)

    def chain(self, steps: Steps, dice: Dice, halt: Ints) -> _Chain:
        return _Chain(self, steps, dice, halt)


class _Chain:
    def __init__(
        self, landscape: ChipShooterLandscape, steps: Steps, dice: Dice, halt: Ints
    ) -> None:
        parts, slots = len(steps.order), len(landscape.by_x)
        self._by_x, self._layout, self._halt = landscape.by_x, landscape.layout, halt
        ranks = np.argsort(self._by_x)[steps.picks]
        self._feeders = feeders_of(landscape.ranked, steps.order, ranks)
        self._near = np.zeros((parts, min(parts - 1, _NEIGHBOURS)), np.int64)
        self._best = no_best(steps.order, self._feeders.pick)
        self._moves_to_next_list = 0
        cycle, shift = (
            cycle_of(self._layout, steps.order),
            Shift(np.arange(slots), np.arange(slots)),
        )
        self._state = self._layout, cycle, self._feeders, shift, self._near, dice, halt

    def anneal(self, temperature: float, moves: int) -> float:
        if self._moves_to_next_list <= 0:
            scores = np.zeros(self._near.shape[1])
            list_neighbours(self._layout, self._feeders, self._near, scores, self._halt)
            self._moves_to_next_list = _MOVES_PER_PART_BETWEEN_LISTS * len(self._near)
        self._moves_to_next_list -= moves
        _anneal(*self._state, self._best, temperature, moves)
        return float(self._best.cost[0])

    def best(self) -> Steps:
        return Steps(self._best.links, self._by_x[self._best.pick[self._best.links]])


@compiled
def _anneal(
    layout: TurretLayout,
    cycle: Cycle,
    feeders: Feeders,
    shift: Shift,
    near: Ints,
    dice: Dice,
    halt: Ints,
    best: Best,
    temperature: float,
    moves: int,
) -> None:
    n, pick = len(cycle.order), feeders.pick
    refresh(layout, cycle, pick, 0, n)
    cost = total_time(cycle)
    # A move that adds much travel is hardly ever taken, and not costed.
    hopeless = math.inf if n <= 16 else cost / n / 2 + 3 * temperature
    # A shift takes time in proportion to n, and few feeders need few shifts.
    period = 3 + max(n // 8, 2 * n // len(feeders.copies))
    countdown = period if len(layout.free) > 1 else -1
    for _ in range(moves):
        if halt[0]:
            break
        countdown -= 1
        if countdown:
            cost += _resequence(layout, cycle, feeders, near, dice, temperature, hopeless)
        else:
            countdown = period
            propose_shift(layout, cycle, feeders, shift, dice)
            shifted = shifted_time(layout, cycle, pick, shift)
            if _accepted(shifted - cost, temperature, dice):
                make_shift(layout, cycle, feeders, shift)
                cost = shifted
        if n <= SMALL_BOARD:
            keep_if_best(best, cost, cycle.order, pick)
    keep_if_best(best, cost, cycle.order, pick)


@inlined
def _resequence(
    layout: TurretLayout,
    cycle: Cycle,
    feeders: Feeders,
    near: Ints,
    dice: Dice,
    temperature: float,
    hopeless: float,
) -> float:
    """Try one move, in which a lone part may also change feeder. Returns the added cost."""
    pick, p = feeders.pick, below(dice, len(cycle.order))
    q = neighbour(cycle, near, dice, p)
    part = cycle.order[q]
    old = new = pick[part]
    if layout.duplication:
        if below(dice, 16) == 0:
            new = other_slot(layout, feeders, dice, part)
        elif feeders.copies[layout.type_of[part]] > 1 and below(dice, 4):
            new = _closest_copy(feeders.held, old, pick[cycle.order[p]])
    pieces = propose(cycle, near, dice, p, q) if new == old else propose_single(cycle, dice, p, q)
    if pieces == 0:
        return 0.0
    pick[part] = new
    change = math.inf
    if added_travel(layout, cycle, pick, pieces) <= hopeless:
        change = move_cost(layout, cycle, pick, pieces)
    pick[part] = old
    if not _accepted(change, temperature, dice):
        return 0.0
    set_pick(layout, feeders, part, new)
    make_move(layout, cycle, pick, pieces)
    return change


@inlined
def _closest_copy(held: Ints, own: int, around: int) -> int:
    """Of the slots with the same type as `own`, the fewest slots from `around`."""
    for away in range(abs(own - around)):
        for slot in (around - away, around + away):
            if 0 <= slot < len(held) and held[slot] == held[own]:
                return slot
    return own


@inlined
def _accepted(change: float, temperature: float, dice: Dice) -> bool:
    if change > 16 * temperature:
        return False
    return change <= 0 or change < -temperature * math.log(uniform(dice))
