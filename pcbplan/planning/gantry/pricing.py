"""gantry-flow priced: ever stronger bounds, and the arcs that can still matter."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from pcbplan.bounds.gantry.layer_prices import raised_bounds
from pcbplan.bounds.gantry.pair_prices import PairPrices, price_pairs
from pcbplan.bounds.gantry.round_trips import round_trip_bound
from pcbplan.budget import Budget
from pcbplan.planning.solve.job import Job
from pcbplan.problems import Placement
from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.gantry.networks.layers import layer_arcs
from pcbplan.problems.gantry.networks.pairs import MOST_ARCS, Pairs, pair_count
from pcbplan.problems.gantry.networks.tip_changes import fewest_changes
from pcbplan.problems.placement.board import Floats

NAME = "gantry-flow"

_MOST_LAYER_ARCS = 100_000_000
_FEW_ARCS, _ARCS_PER_SECOND = 50_000, 100_000
_ROUGHLY, _EXACTLY = 2e-4, 1e-8


class Priced(NamedTuple):
    pairs: Pairs
    prices: PairPrices

    def within(self, ceiling: float) -> Pairs:
        """The arcs that a plan of at most this cost can still use."""
        return self.pairs.only(self.prices.surcharge <= ceiling * (1 + 1e-9) - self.prices.bound)


def relax(job: Job[Placement], budget: Budget) -> Priced | None:
    """Give the job ever stronger bounds. Returns the exact network, if there was time for it."""
    board = GantryBoard.of(job.problem)
    changes, tips = fewest_changes(board, budget.part(budget.remaining / 2)), board.tips.useful()
    possible, known = np.isfinite(changes), round_trip_bound(board) + board.dwell
    known[possible] += board.machine.change_time * changes[possible]
    known[~possible] = np.inf
    job.raise_bound(float(known.min()), "round trips")
    arcs = pair_count(board, tips)
    # Without connectivity, each set of tips gets loops of its own, and never pays for a change.
    needs_changes = changes[known.argmin()] > 0
    if (arcs > _FEW_ARCS or needs_changes) and layer_arcs(board) <= _MOST_LAYER_ARCS:
        _price_layers(job, board, changes, known, budget)
    most = _FEW_ARCS if needs_changes else MOST_ARCS
    if job.settled or arcs > min(most, _ARCS_PER_SECOND * budget.remaining):
        return None
    pairs = Pairs.of(board, tips)
    prices = price_pairs(board, pairs, _EXACTLY if arcs <= _FEW_ARCS else _ROUGHLY, budget)
    job.raise_bound(prices.bound, f"{NAME}'s pairs")
    return Priced(pairs, prices)


def _price_layers(
    job: Job[Placement], board: GantryBoard, changes: Floats, known: Floats, budget: Budget
) -> None:
    if job.settled or budget.expired:
        return
    with threadpool_limits(1):  # on such small matrices, BLAS's threads only get in the way
        for bound in raised_bounds(board, changes, known, budget):
            job.raise_bound(bound, f"{NAME}'s layers")
            if job.settled:
                break
