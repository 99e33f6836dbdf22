"""`--method auto`: search, bound, then the strongest exact method that the time left allows."""

from __future__ import annotations

from pcbplan.bounds.pick_and_place import Prices
from pcbplan.errors import TooLarge
from pcbplan.formulations import get
from pcbplan.formulations.formulation import kind_of
from pcbplan.planning.bounding import add_fast_bound
from pcbplan.planning.circuit_proof import prove_with_cpsat
from pcbplan.planning.exact import check_exact, solve_formulation
from pcbplan.planning.flow_proof import open_moves, prove_with_cuts
from pcbplan.planning.heuristic import note_start, run_heuristic
from pcbplan.planning.job import Job
from pcbplan.planning.priced import offer_priced_plan
from pcbplan.planning.proofs import STRONGEST, check_cpsat, uses_cuts
from pcbplan.problems import Placement, file_order_plan
from pcbplan.solvers import available

# Past these sizes a proof is out of reach, and the time is better spent searching.
_MOST_PARTS_FOR_CPSAT = 30
_MOST_PARTS_FOR_CS_FLOW = 12
_MOST_FLOW_MOVES = 400_000
_FLOW_MOVES_PER_SECOND = 8_000

_FIRST_SEARCH_SHARE = 0.15


def plan_automatically(job: Job) -> None:
    formulation = get(STRONGEST[kind_of(job.problem)])
    check_cpsat(job, formulation.name)
    _first_plan(job)
    prices = add_fast_bound(job)
    if prices is not None:
        offer_priced_plan(job, prices)
    if not job.done:
        try:
            _prove(job, prices)
        except TooLarge:
            job.notice(f"{formulation.name} is too large for this board, so no solver runs.")
    if not job.done and isinstance(job.problem, Placement):
        run_heuristic(job, "search")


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
    formulation = get(STRONGEST[kind_of(problem)])
    if prices is not None and uses_cuts(job, formulation):
        moves = int(open_moves(job, prices)[0].sum())
        if moves <= min(_MOST_FLOW_MOVES, _FLOW_MOVES_PER_SECOND * job.budget.remaining):
            prove_with_cuts(job, prices)
        return
    if formulation.name == "cs-flow":
        assert isinstance(problem, Placement)
        parts = len(problem.components)
        if solver == "cpsat" or (
            solver is None and parts <= _MOST_PARTS_FOR_CPSAT and available("cpsat")
        ):
            prove_with_cpsat(job)
            return
        if solver is None and parts > _MOST_PARTS_FOR_CS_FLOW:
            return
    check_exact(job, formulation)
    solve_formulation(job, formulation, job.plan)
