"""A lower bound on a chip shooter's cycle, from the table's tour and the carrier's travel at once.

A step lasts longer than θ whenever the table or the carrier does, so any mixture of the two counts
is a lower bound at each θ. The mixture is a sum over consecutive parts whatever the turret's gap,
which makes it a travelling salesman's tour, and Held and Karp's 1-trees bound that.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pcbplan.bounds.chip_shooter.neighbours import neighbour_bound
from pcbplan.bounds.chip_shooter.one_tree import one_tree
from pcbplan.budget import Budget
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import EMPTY, Floats

_MOST_PARTS = 3000  # for the parts-by-parts matrices
_NEARLY_PROVEN = 0.99
_NEIGHBOUR_SHARE = 0.35


class _Schedule(NamedTuple):
    rounds: int
    patience: int  # rounds without a gain before the steps are halved
    closing: bool  # steps shrink with the gap, which converges if the ceiling is the optimum


_QUICK = _Schedule(400, 12, closing=False)
_CLOSING = _Schedule(4000, 150, closing=True)


@dataclass(frozen=True)
class Carrier:
    """What the carrier must do under any arrangement, in seconds."""

    short_move: float  # a step in which it moves lasts at least this long
    round_trip: float  # to the furthest feeder and back
    overrun: float  # its moves exceed `short_move` by at least this much in all

    @classmethod
    def of(cls, board: TurretBoard) -> Carrier:
        machine, types = board.machine, len(board.types)
        at = board.slots / machine.carrier_speed
        usable = np.sort(at[(board.loaded >= 0) | (board.loaded == EMPTY)])
        pitch = float(np.diff(usable).min()) if len(usable) > 1 else 0.0
        short_move = max(machine.index_time, pitch)

        # The narrowest window with a slot for every type, and with every feeder that cannot move.
        left, right = usable[: len(usable) - types + 1], usable[types - 1 :]
        pinned = at[(board.loaded >= 0) & (board.most_feeders[board.loaded.clip(0)] == 1)]
        if len(pinned):
            left, right = np.minimum(left, pinned.min()), np.maximum(right, pinned.max())
        round_trip = 2 * float((right - left).min())

        # Each stop that gains ground needs a part of its own, and a slot gives one each way.
        stops = int(np.minimum(board.counts, 2 * board.most_feeders).sum())
        if board.most_feeders.max() == 1:
            stops = min(stops, 2 * types - 2)
        return cls(short_move, round_trip, max(0.0, round_trip - short_move * stops))


def chip_shooter_bound(board: TurretBoard, ceiling: float, budget: Budget) -> float:
    """`ceiling` is the cost of any plan; it only steers the step length."""
    n, index = len(board.xy), board.machine.index_time
    carrier = Carrier.of(board)
    band, types = carrier.short_move - index, len(board.types)
    # Every type is left at least once, and no move costs less than its distance.
    alone = carrier.overrun + (types * band if types > 1 else 0.0)
    best = max(n * index + alone, carrier.round_trip)
    if n < 3:
        return max(best, n * float(board.table_times(0, n - 1)))
    if best >= ceiling * (1 - 1e-8):
        return best
    share = budget if n > _MOST_PARTS else budget.part(_NEIGHBOUR_SHARE * budget.remaining)
    best = max(best, n * index + neighbour_bound(board, share))
    if n > _MOST_PARTS:
        return best
    for schedule in (_QUICK, _CLOSING):
        excess = _mixed_tour_bound(board, carrier, ceiling - n * index, schedule, budget)
        best = max(best, n * index + excess)
        if budget.expired or not _NEARLY_PROVEN * ceiling < best < ceiling * (1 - 1e-8):
            break
    return best


def _mixed_tour_bound(
    board: TurretBoard, carrier: Carrier, ceiling: float, schedule: _Schedule, budget: Budget
) -> float:
    """Bound the time beyond indexing, by ascent on the mixture and on a toll for each part."""
    n, index = len(board.xy), board.machine.index_time
    band, parts = carrier.short_move - index, np.arange(n)
    late = np.maximum(board.table_times(parts[:, None], parts[None]) - index, 0)
    within = np.minimum(late, band)
    beyond = late - within
    changes = board.type_of[:, None] != board.type_of[None]
    may_move = changes | (board.most_feeders[board.type_of] > 1)

    # The table's share below `short_move`; above it, the shares of the table, of the carrier's
    # round trip and of its overrun.
    low, high = 0.5, np.array([0.6, 0.2, 0.2])
    tolls, heading = np.zeros(n), np.zeros(n)
    best, pace, stalled = 0.0, 1.0, 0
    for _ in range(schedule.rounds):
        per_move = (1 - low) * band - high[1] * carrier.short_move
        moves = changes if per_move >= 0 else may_move
        weights = low * within + high[0] * beyond + per_move * moves + tolls + tolls[:, None]
        tree = one_tree(weights)
        value = weights[tree].sum() - 2 * tolls.sum()
        value += high[1] * carrier.round_trip + high[2] * carrier.overrun

        stalled = 0 if value > best + 1e-9 * ceiling else stalled + 1
        best = max(best, float(value))
        if stalled >= schedule.patience:
            pace, stalled = pace / 2, 0
        if budget.expired or best >= ceiling * (1 - 1e-8) or pace < 1e-3:
            break

        count = moves[tree].sum()
        trip_left = carrier.round_trip - carrier.short_move * count
        slopes = np.array([beyond[tree].sum(), trip_left, carrier.overrun])
        scale = 0.3 * pace / ceiling
        if schedule.closing:
            scale *= min(1.0, 3 * (1 - value / ceiling))
        low = float(np.clip(low + scale * (within[tree].sum() - band * count), 0, 1))
        high = _onto_simplex(high + scale * slopes)
        heading = 0.7 * (np.bincount(np.concatenate(tree), minlength=n) - 2) + 0.3 * heading
        if heading.any():
            reach = min(ceiling - value, 0.2 * ceiling)
            tolls += pace * reach / max(float(heading @ heading), 1.0) * heading
    return best


def _onto_simplex(point: Floats) -> Floats:
    """The nearest point with no negative entry and a sum of 1."""
    excess = (np.cumsum(np.sort(point)[::-1]) - 1) / np.arange(1, len(point) + 1)
    return np.asarray(np.maximum(point - excess.max(), 0))
