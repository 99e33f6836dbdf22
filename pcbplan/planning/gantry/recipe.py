"""Search briefly, bound, and search on."""

from __future__ import annotations

import numpy as np

from pcbplan.bounds.gantry.round_trips import round_trip_bound
from pcbplan.bounds.gantry.tip_changes import fewest_changes
from pcbplan.planning.solve.bound_stage import bounding
from pcbplan.planning.solve.heuristic_stage import run_heuristic
from pcbplan.planning.solve.job import Job
from pcbplan.planning.solve.recipe import Recipe, prove_with
from pcbplan.planning.solve.warm_start import first_plan
from pcbplan.problems import Placement
from pcbplan.problems.gantry.board import GantryBoard


def plan_automatically(job: Job[Placement]) -> None:
    job.start = first_plan(job, "search", 0.25 + 0.002 * len(job.problem.components))
    bound(job)
    if not job.done and job.request.solver is not None:
        job.record(prove_with(job, "gantry-cycles"))
    if not job.done:
        run_heuristic(job, "search")


def search(job: Job[Placement]) -> None:
    bound(job)
    run_heuristic(job, "search")


def bound(job: Job[Placement]) -> None:
    with bounding(job) as budget:
        board = GantryBoard.of(job.problem)
        changes = fewest_changes(board, budget)
        possible = np.isfinite(changes)
        seconds = round_trip_bound(board)[possible] + board.machine.change_time * changes[possible]
        job.raise_bound(board.dwell + seconds.min(), "round trips")


RECIPE = Recipe(strongest="gantry-cycles", auto=plan_automatically, bound=bound, search=search)
