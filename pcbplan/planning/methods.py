"""Which stages each method runs, and in what order."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pcbplan.planning.auto import plan_automatically
from pcbplan.planning.bounding import add_fast_bound
from pcbplan.planning.heuristic import note_start, run_heuristic
from pcbplan.planning.job import Job
from pcbplan.planning.priced import offer_priced_plan
from pcbplan.problems import ChipShooter, Placement, file_order_plan

if TYPE_CHECKING:
    from pyomo.environ import ConcreteModel

_MOST_PARTS_FOR_A_QUICK_BOUND = 100
_GLIMPSE_SECONDS = 0.2


def run_method(job: Job, model: ConcreteModel | None) -> None:
    # The methods that need Pyomo import it themselves, so that a heuristic starts without it.
    method = job.request.method
    if method == "auto":
        plan_automatically(job)
    elif method == "exact":
        from pcbplan.planning.proofs import solve_exactly

        solve_exactly(job, model)
    elif method == "iterative":
        from pcbplan.planning.iterative import iterate

        iterate(job)
        add_fast_bound(job)
    else:
        _heuristic_alone(job, method)


def _heuristic_alone(job: Job, method: str) -> None:
    start = job.request.warm_start
    if not isinstance(start, str):
        note_start(job, "plan", job.offer(start))
    if method == "search" and _bound_would_delay_the_search(job):
        run_heuristic(job, method, _GLIMPSE_SECONDS)
    prices = add_fast_bound(job)
    if job.infeasible:
        return
    # The GA stays the book's. A count of iterations must repeat, which timed prices would not.
    if method == "search" and prices is not None and job.request.ga.iterations is None:
        offer_priced_plan(job, prices)
    run_heuristic(job, method)
    if job.plan is None and isinstance(job.problem, Placement):
        job.offer(file_order_plan(job.problem))


def _bound_would_delay_the_search(job: Job) -> bool:
    """Only runs on the clock qualify: the others must repeat, which a timed start would not."""
    problem = job.problem
    return (
        job.budget.limited
        and job.request.ga.iterations is None
        and isinstance(problem, Placement)
        and isinstance(problem.machine, ChipShooter)
        and len(problem.components) > _MOST_PARTS_FOR_A_QUICK_BOUND
    )
