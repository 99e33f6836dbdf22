"""A lower bound on a chip shooter's cycle, from the table's tour and the carrier's travel at once.

A step lasts longer than θ whenever the table or the carrier does, so any mixture of the two counts
is a lower bound at each θ. The mixture is a sum over consecutive parts whatever the turret's gap,
which makes it a travelling salesman's tour, and Held and Karp's 1-trees bound that.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.bounds.chip_shooter.carrier import Carrier
from pcbplan.bounds.chip_shooter.mixture import Mixture
from pcbplan.bounds.chip_shooter.neighbours import neighbour_bound
from pcbplan.bounds.chip_shooter.one_trees import AllLinks, ShortLinks
from pcbplan.budget import Budget
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import Floats

_MOST_PARTS_FOR_ALL_LINKS = 600
_NEARLY_PROVEN = 0.99
_NEIGHBOUR_SHARE = 0.6


class _Schedule(NamedTuple):
    rounds: int
    patience: int  # rounds without a gain before the steps are halved
    closing: bool  # steps shrink with the gap, which converges if the ceiling is the optimum


_QUICK = _Schedule(400, 12, closing=False)
_CLOSING = _Schedule(4000, 150, closing=True)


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
    best = max(
        best, n * index + neighbour_bound(board, budget.part(_NEIGHBOUR_SHARE * budget.remaining))
    )
    if budget.expired and n > _MOST_PARTS_FOR_ALL_LINKS:
        return best
    links = (AllLinks if n <= _MOST_PARTS_FOR_ALL_LINKS else ShortLinks)(board, carrier)
    for schedule in (_QUICK, _CLOSING):
        excess = _mixed_tour_bound(board, carrier, links, ceiling - n * index, schedule, budget)
        best = max(best, n * index + excess)
        if budget.expired or not _NEARLY_PROVEN * ceiling < best < ceiling * (1 - 1e-8):
            break
    return best


def _mixed_tour_bound(
    board: TurretBoard,
    carrier: Carrier,
    links: AllLinks | ShortLinks,
    ceiling: float,
    schedule: _Schedule,
    budget: Budget,
) -> float:
    """Bound the time beyond indexing, by ascent on the mixture and on a toll for each part."""
    n, band = len(board.xy), carrier.short_move - board.machine.index_time

    # The table's share below `short_move`; above it, the shares of the table, of the carrier's
    # round trip and of its overrun.
    low, high = 0.5, np.array([0.6, 0.2, 0.2])
    tolls, heading = np.zeros(n), np.zeros(n)
    best, pace, stalled = 0.0, 1.0, 0
    for _ in range(schedule.rounds):
        per_move = (1 - low) * band - high[1] * carrier.short_move
        mixture = Mixture(low * band, float(1 - high[0]), per_move)
        tree = links.one_tree(mixture, tolls)
        degrees = np.bincount(np.append(tree.first, tree.second), minlength=n)
        value = mixture.weights(tree.links).sum() + tolls @ (degrees - 2)
        value += high[1] * carrier.round_trip + high[2] * carrier.overrun

        stalled = 0 if value > best + 1e-9 * ceiling else stalled + 1
        best = max(best, float(value))
        if stalled >= schedule.patience:
            pace, stalled = pace / 2, 0
        if budget.expired or best >= ceiling * (1 - 1e-8) or pace < 1e-3:
            break

        count = mixture.moves(tree.links).sum()
        trip_left = carrier.round_trip - carrier.short_move * count
        slopes = np.array([mixture.matched_overruns(tree.links).sum(), trip_left, carrier.overrun])
        scale = 0.3 * pace / ceiling
        if schedule.closing:
            scale *= min(1.0, 3 * (1 - value / ceiling))
        late = (tree.links.within > mixture.split).sum()
        low = float(np.clip(low + scale * band * (late - count), 0, 1))
        high = _onto_simplex(high + scale * slopes)
        heading = 0.7 * (degrees - 2) + 0.3 * heading
        if heading.any():
            reach = min(ceiling - value, 0.2 * ceiling)
            tolls += pace * reach / max(float(heading @ heading), 1.0) * heading
    return best


def _onto_simplex(point: Floats) -> Floats:
    """The nearest point with no negative entry and a sum of 1."""
    excess = (np.cumsum(np.sort(point)[::-1]) - 1) / np.arange(1, len(point) + 1)
    return np.asarray(np.maximum(point - excess.max(), 0))
