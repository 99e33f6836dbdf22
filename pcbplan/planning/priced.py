"""The plan that the slot prices suggest, and the moves that they rule out."""

from __future__ import annotations

from pcbplan.bounds.pick_and_place import Prices
from pcbplan.planning.job import Job
from pcbplan.problems import Placement
from pcbplan.problems.board import Board, Mask
from pcbplan.problems.tours import MOST_PARTS_TO_PATCH, plan_for_slots


def offer_priced_plan(job: Job, prices: Prices) -> None:
    """The prices' own feeder arrangement is often better than a long search's."""
    assert isinstance(job.problem, Placement)
    if len(job.problem.components) <= MOST_PARTS_TO_PATCH and not job.done:
        with job.stage("bound"):
            job.offer(plan_for_slots(Board.of(job.problem), prices.slot_of_part))


def open_moves(job: Job, prices: Prices) -> tuple[Mask, Mask]:
    """The returns and fetches that a plan no worse than the job's can still use."""
    room = job.ceiling * (1 + 1e-9) - prices.bound
    return prices.return_surcharge <= room, prices.fetch_surcharge <= room
