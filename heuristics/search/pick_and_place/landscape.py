"""Annealing for the pick-and-place machine."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from pcbplan.budget import Budget
from pcbplan.heuristics.compiling.jit import compiled
from pcbplan.heuristics.draws import Dice, below, uniform
from pcbplan.heuristics.layouts.pick_and_place import HeadLayout, head_layout
from pcbplan.heuristics.parameters import Limits
from pcbplan.heuristics.search.annealing import anneal
from pcbplan.heuristics.search.chains import SMALL_BOARD, Best, Steps, keep_if_best, no_best
from pcbplan.heuristics.search.cooling import Cooling, Outcome
from pcbplan.heuristics.search.feeders import Feeders, feeders_of
from pcbplan.heuristics.search.pick_and_place.circuit import Circuit, circuit_of, euler_order
from pcbplan.heuristics.search.pick_and_place.moves import (
    Transfer,
    nearby_slot,
    repick,
    rotate_goals,
    swap_slots,
)
from pcbplan.heuristics.search.pick_and_place.prices import priced_steps
from pcbplan.heuristics.search.pick_and_place.side_by_side import Heat, SideBySide
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.pick_and_place import HeadBoard
from pcbplan.problems.placement.board import EMPTY, Ints

_NEARBY_SLOTS = 6


def search(
    problem: Placement, start: PlacementPlan | None, seed: int, limits: Limits, watch: Watch
) -> tuple[PlacementPlan, int]:
    return anneal(_landscape_of, problem, start, seed, limits, watch)


def _landscape_of(problem: Placement) -> PickAndPlaceLandscape:
    return PickAndPlaceLandscape(HeadBoard.of(problem))


class PickAndPlaceLandscape:
    """See `annealing.Landscape`."""

    floor = 0.0

    def __init__(self, board: HeadBoard) -> None:
        parts, home = len(board.xy), board.machine.home
        stops = np.vstack([board.slots, home])
        self.board, self.layout = board, head_layout(board)
        self.reach = cdist(np.vstack([board.xy, home]), stops)
        ranks = list(range(2, min(_NEARBY_SLOTS + 1, len(stops)) + 1))
        spacing, near = map(np.asarray, KDTree(stops).query(stops, ranks))
        self.near = np.ascontiguousarray(near, dtype=np.int64)
        # Most moves send a part to the next slot, so the pitch sets their cost.
        pitch = np.median(spacing[:, 0])
        scale = float(min(pitch or math.inf, self.reach.mean()))
        # With few parts, a better plan may lie beyond a move right across the machine.
        longest_detour = 4 * self.reach.mean() / math.sqrt(parts) / (scale or 1)
        self.heat = Heat(
            scale=scale,
            hot=(0.7, max(3.0, longest_detour)),
            warm=(0.04, 0.4),
            cold=0.004,
            least_to_melt=parts // 3,
        )
        self.most_useful = max(16, parts)

    def first_steps(self, budget: Budget) -> Steps:
        return priced_steps(self.board, self.reach[:-1, :-1], budget)

    def scale(self, steps: Steps) -> float:
        return self.heat.scale

    def cool(self, cooling: Cooling) -> Outcome:
        return SideBySide(self.board, self.heat, self.chain, cooling).run()

    def chain(self, steps: Steps, dice: Dice, halt: Ints) -> _Chain:
        return _Chain(self, steps, dice, halt)


class _Chain:
    def __init__(
        self, landscape: PickAndPlaceLandscape, steps: Steps, dice: Dice, halt: Ints
    ) -> None:
        board, arcs = landscape.board, len(landscape.reach)
        circuit, feeders = circuit_of(board, landscape.reach, *steps), feeders_of(board, *steps)
        transfer = Transfer(np.zeros(arcs, np.int64), np.zeros(arcs))
        self._best, self._home = no_best(circuit.goal, feeders.pick), len(board.slots)
        self._state = landscape.layout, circuit, feeders, transfer, landscape.near, dice, halt

    def anneal(self, temperature: float, moves: int) -> float:
        _anneal(*self._state, self._best, temperature, moves)
        return float(self._best.cost[0])

    def best(self) -> Steps:
        order = euler_order(self._best.pick, self._best.links, self._home)
        return Steps(order, self._best.pick[order])


@compiled
def _anneal(
    layout: HeadLayout,
    circuit: Circuit,
    feeders: Feeders,
    transfer: Transfer,
    near: Ints,
    dice: Dice,
    halt: Ints,
    best: Best,
    temperature: float,
    moves: int,
) -> None:
    n, pick, free = len(feeders.pick), feeders.pick, layout.free
    cost = circuit.reach[n, circuit.goal[n]]
    for part in range(n):
        cost += circuit.reach[part, pick[part]] + circuit.reach[part, circuit.goal[part]]
    # Shares of the moves, in thousandths. A swap takes time in proportion to its feeders' parts.
    swaps = min(200, 1 + 1000 * len(feeders.copies) // n) if len(free) > 1 else 0
    repicks = 250 if layout.duplication else 0
    for _ in range(moves):
        if halt[0]:
            break
        allowed, kind = -temperature * math.log(uniform(dice)), below(dice, 1000)
        if kind < swaps:
            r = pick[feeders.by_type[feeders.first[below(dice, len(feeders.copies))]]]
            if layout.duplication and below(dice, 2):
                r = pick[below(dice, n)]
            s, follow = nearby_slot(near, dice, r), below(dice, 4) == 0
            if s < len(layout.loaded) and layout.loaded[r] == layout.loaded[s] == EMPTY:
                cost += swap_slots(circuit, feeders, transfer, r, s, follow, allowed)
        elif kind < swaps + repicks:
            cost += repick(layout, circuit, feeders, dice, allowed)
        else:
            cost += rotate_goals(circuit, pick, near, dice, allowed)
        if n <= SMALL_BOARD:
            keep_if_best(best, cost, circuit.goal, pick)
    keep_if_best(best, cost, circuit.goal, pick)
