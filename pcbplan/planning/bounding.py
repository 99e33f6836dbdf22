"""Give a job the fast bound for its kind of problem."""

from __future__ import annotations

import math

from pcbplan.bounds.chip_shooter import chip_shooter_bound
from pcbplan.bounds.pick_and_place import Prices, price_slots
from pcbplan.bounds.quantities import quantities_bound
from pcbplan.budget import Budget
from pcbplan.planning.job import Job
from pcbplan.problems import ChipShooter, Placement, evaluate, file_order_plan
from pcbplan.problems.board import Board

_SHARE = 0.15
_MOST_SECONDS = 8.0
# Even a job that is out of time, or stopped, gets a useful bound.
_LEAST_SECONDS = 0.15


def add_fast_bound(job: Job) -> Prices | None:
    """On a pick-and-place machine, this also returns the slot prices behind the bound."""
    problem, seconds = job.problem, min(_MOST_SECONDS, _SHARE * job.budget.remaining)
    budget = job.budget.part(seconds) if seconds > _LEAST_SECONDS else Budget(_LEAST_SECONDS)
    with job.stage("bound"):
        if not isinstance(problem, Placement):
            bound = quantities_bound(problem, budget)
            if math.isfinite(bound):
                job.raise_bound(bound, "linear relaxation")
            elif job.plan is None:
                job.infeasible = True
            return None
        board = Board.of(problem)
        ceiling = min(job.ceiling, evaluate(problem, file_order_plan(problem)))
        if isinstance(problem.machine, ChipShooter):
            job.raise_bound(chip_shooter_bound(board, ceiling, budget), "table and carrier")
            return None
        prices = price_slots(board, ceiling, budget)
        job.raise_bound(prices.bound, "slot prices")
        return prices
