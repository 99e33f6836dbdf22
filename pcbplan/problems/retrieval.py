"""The cheapest slot for each step, when a type has several feeders."""

from __future__ import annotations

import numpy as np

from pcbplan.problems.board import Board, Ints, distances
from pcbplan.problems.placement import PickAndPlace


def best_picks(board: Board, order: Ints, held: Ints) -> Ints:
    """The optimal slot per step, for the parts in `order` and the type `held` in each slot."""
    slots_of = [np.flatnonzero(held == t) for t in range(len(board.types))]
    choices = [slots_of[t] for t in board.type_of[order]]
    if all(len(slots) == 1 for slots in slots_of):
        return np.concatenate(choices)
    if isinstance(board.problem.machine, PickAndPlace):
        return _shortest_detours(board, order, choices)
    return _cheapest_cycle(board, order, choices)


def _shortest_detours(board: Board, order: Ints, choices: list[Ints]) -> Ints:
    stops = np.vstack([board.pick_and_place.home, board.xy[order]])
    picks = np.empty(len(order), dtype=np.int64)
    for p, slots in enumerate(choices):
        at = board.slots[slots]
        picks[p] = slots[np.argmin(distances(stops[p], at) + distances(at, stops[p + 1]))]
    return picks


def _cheapest_cycle(board: Board, order: Ints, choices: list[Ints]) -> Ints:
    """A shortest path round the cycle of steps, for every choice of the first slot at once."""
    machine, n = board.chip_shooter, len(order)
    table = np.maximum(board.table_times(np.roll(order, 1), order), machine.index_time)
    # The carrier's move from pick p to pick p + 1 runs during step p - gap.
    floor = np.roll(table, machine.gap % n)
    cost = np.where(np.eye(len(choices[0]), dtype=bool), 0.0, np.inf)
    came_from = []
    for p in range(n):
        move = board.carrier_times(choices[p][:, None], choices[(p + 1) % n][None])
        through = cost[:, :, None] + np.maximum(move, floor[p])[None]
        came_from.append(through.argmin(axis=1))
        cost = through.min(axis=1)
    first = choice = int(cost.diagonal().argmin())
    picks = np.empty(n, dtype=np.int64)
    for p in reversed(range(n)):
        choice = came_from[p][first, choice]
        picks[p] = choices[p][choice]
    return picks
