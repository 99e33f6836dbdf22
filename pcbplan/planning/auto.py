"""`--method auto`: search, bound, then the strongest exact method that the time left allows.

The exact methods are imported only when one runs, as loading Pyomo takes a second or more.
"""

from __future__ import annotations

import math

from pcbplan.bounds.pick_and_place import Prices
from pcbplan.errors import TooLarge
from pcbplan.planning.bounding import add_fast_bound
from pcbplan.planning.circuit_proof import check_cpsat, prove_with_cpsat
from pcbplan.planning.heuristic import note_start, run_heuristic
from pcbplan.planning.job import Job
from pcbplan.planning.priced import offer_priced_plan, open_moves
from pcbplan.planning.request import STRONGEST
from pcbplan.problems import ChipShooter, Placement, file_order_plan
from pcbplan.problems.evaluator import kind_of
from pcbplan.solvers import available

# Past these sizes a proof is out of reach, and the time is better spent searching.
_MOST_PARTS_FOR_CPSAT = 30
_MOST_PARTS_FOR_CS_FLOW = 12
_MOST_FLOW_MOVES = 400_000
_FLOW_MOVES_PER_SECOND = 8_000

_FIRST_SEARCH_SHARE = 0.15
_QUICK_PROOF_SHARE = 0.25
_QUICK_PROOF_SECONDS = 4.0
_NARROW_GAP = 0.04
_MIDDLE_SEARCH_SHARE = 0.3


def plan_automatically(job: Job) -> None:
    strongest = STRONGEST[kind_of(job.problem)]
    check_cpsat(job, strongest)
    _try_quick_proof(job)
    if job.settled:
        return
    _first_plan(job)
    prices = add_fast_bound(job)
    if prices is not None:
        offer_priced_plan(job, prices)
    if not job.done:
        try:
            _prove(job, prices)
        except TooLarge:
            job.notice(f"{strongest} is too large for this board, so no solver runs.")
    if prices is None and isinstance(job.problem, Placement):
        _try_to_meet_the_bound(job)
    if not job.done and isinstance(job.problem, Placement):
        run_heuristic(job, "search")


def _try_quick_proof(job: Job) -> None:
    """The slot prices prove most pick-and-place boards before the search could even load."""
    problem, request = job.problem, job.request
    if kind_of(problem) != "pick-and-place" or request.warm_start != "auto" or request.solver:
        return
    assert isinstance(problem, Placement)
    seconds = min(_QUICK_PROOF_SECONDS, _QUICK_PROOF_SHARE * job.budget.remaining)
    if len(problem.components) * len(problem.loaded) > _FLOW_MOVES_PER_SECOND * seconds:
        return
    prices = add_fast_bound(job)
    assert prices is not None
    offer_priced_plan(job, prices)
    note_start(job, "slot prices", job.objective)
    if not job.done:
        _prove_with_cuts(job, prices, seconds)


def _try_to_meet_the_bound(job: Job) -> None:
    """The chip shooter's bound closes a narrow gap only when it is aimed at the optimum."""
    if job.done or (job.bound or 0.0) < (1 - _NARROW_GAP) * job.ceiling:
        return
    run_heuristic(job, "search", _MIDDLE_SEARCH_SHARE * job.budget.remaining)
    if not job.done:
        add_fast_bound(job)


def _first_plan(job: Job) -> None:
    start, problem = job.request.warm_start, job.problem
    is_board = isinstance(problem, Placement)
    if not isinstance(start, str):
        note_start(job, "plan", job.offer(start))
    elif start != "none":
        source = start if start != "auto" else "search" if is_board else "ga"
        parts = len(problem.components) if isinstance(problem, Placement) else 0
        seconds = min(0.25 + 0.005 * parts, _FIRST_SEARCH_SHARE * job.budget.remaining)
        run_heuristic(job, source, seconds)
        note_start(job, source, job.objective)
    if isinstance(problem, Placement):
        job.offer(file_order_plan(problem))


def _prove(job: Job, prices: Prices | None) -> None:
    problem, solver = job.problem, job.request.solver
    if prices is not None and solver in (None, "highs"):
        moves = int(open_moves(job, prices)[0].sum())
        if moves <= min(_MOST_FLOW_MOVES, _FLOW_MOVES_PER_SECOND * job.budget.remaining):
            _prove_with_cuts(job, prices)
        return
    if isinstance(problem, Placement) and isinstance(problem.machine, ChipShooter):
        parts = len(problem.components)
        suits_cpsat = solver is None and parts <= _MOST_PARTS_FOR_CPSAT and available("cpsat")
        if solver == "cpsat" or suits_cpsat:
            prove_with_cpsat(job)
            return
        if solver is None and parts > _MOST_PARTS_FOR_CS_FLOW:
            return

    from pcbplan.formulations import get
    from pcbplan.planning.exact import check_exact, solve_formulation

    formulation = get(STRONGEST[kind_of(problem)])
    check_exact(job, formulation)
    solve_formulation(job, formulation, job.plan)


def _prove_with_cuts(job: Job, prices: Prices, seconds: float = math.inf) -> None:
    from pcbplan.planning.flow_proof import prove_with_cuts

    prove_with_cuts(job, prices, job.budget.part(seconds))
