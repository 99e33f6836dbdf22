"""How a pick-and-place board is planned: price, prove, and search only if need be."""

from __future__ import annotations

import math

from pcbplan.bounds.pick_and_place import Prices, price_slots
from pcbplan.bounds.pick_and_place_parts import can_price_parts, price_parts
from pcbplan.planning.placement.duplication import with_single_feeders_first
from pcbplan.planning.placement.rules import plan_under_rules
from pcbplan.planning.result import WarmStart
from pcbplan.planning.solve.bound_stage import bounding, known_ceiling
from pcbplan.planning.solve.heuristic_stage import run_heuristic
from pcbplan.planning.solve.job import Job
from pcbplan.planning.solve.recipe import OwnProof, Recipe, prove_with
from pcbplan.planning.solve.solver_run import SolverRun
from pcbplan.planning.solve.warm_start import first_plan
from pcbplan.problems import Placement
from pcbplan.problems.pick_and_place import HeadBoard
from pcbplan.problems.pick_and_place_tours import MOST_PARTS_TO_PATCH, plan_for_slots

_QUICK_PROOF_SHARE, _QUICK_PROOF_SECONDS = 0.25, 4.0
# Past these sizes a proof is out of reach, and the time is better spent searching.
_MOST_MOVES, _MOVES_PER_SECOND = 400_000, 8_000
_FEW_MOVES = 10_000  # up to here, the simplex is quicker than pricing the parts
_PRICED_MOVES_PER_SECOND = 25_000  # of the time left. Cut short, part prices are the weaker ones


def plan_automatically(job: Job[Placement]) -> None:
    if rules := job.problem.rules:
        plan_under_rules(job, plan_automatically, "M3-5" if "rank" in rules else "pap-flow")
        return
    plan_by_prices(job, HeadBoard.of(job.problem))


def plan_by_prices(job: Job[Placement], board: HeadBoard) -> None:
    """For any machine whose cost is that of one head, over the distances that `board` gives."""
    parts, _, slots = job.problem.dimensions
    seconds = min(_QUICK_PROOF_SECONDS, _QUICK_PROOF_SHARE * job.budget.remaining)
    is_default = job.request.warm_start == "auto" and not job.request.solver
    is_small = parts * (slots or 0) <= _MOVES_PER_SECOND * seconds
    # The prices prove most boards before the search could even load.
    if is_default and is_small:
        prices = _start_from_prices(job, board)
        if not job.done:
            job.record(_cut(job, prices, seconds))
        if job.settled:
            return

    if is_default and not is_small and _suits_part_prices(job, board):
        prices = _start_from_prices(job, board)
    else:
        job.start = first_plan(job, "search", 0.25 + 0.005 * parts)
        prices = _price_and_plan(job, board)
    if not job.done and job.request.solver not in _OWN_PROOF.solvers:
        job.record(prove_with(job, "pap-flow"))
    elif not job.done and _is_within_reach(job, prices):
        job.record(_cut(job, prices))
    if not job.done:
        run_heuristic(job, "search")


def search(job: Job[Placement]) -> None:
    job.problem.require_rules((), "the search for this machine", "--method auto")
    # A count of iterations must repeat, which a plan from timed prices would not.
    (_price_and_plan if job.request.ga.iterations is None else price)(job)
    run_heuristic(job, "search")


def price(job: Job[Placement], board: HeadBoard | None = None) -> Prices:
    board = board or HeadBoard.of(job.problem)
    with bounding(job) as budget:
        ascend = price_parts if _suits_part_prices(job, board) else price_slots
        prices = ascend(board, known_ceiling(job), budget)
        job.raise_bound(prices.bound, prices.name)
    return prices


def _suits_part_prices(job: Job[Placement], board: HeadBoard) -> bool:
    most = _PRICED_MOVES_PER_SECOND * job.budget.remaining
    return _FEW_MOVES < len(board.xy) * len(board.slots) <= most and can_price_parts(board)


def _price_and_plan(job: Job[Placement], board: HeadBoard | None = None) -> Prices:
    """The prices' own feeder arrangement is often better than a long search's."""
    prices = price(job, board)
    if len(job.problem.components) <= MOST_PARTS_TO_PATCH:
        with job.stage("bound"):
            for slots in (prices.slot_of_part, *prices.runners_up):
                if not job.done:
                    job.offer(plan_for_slots(prices.board, slots, prices.part_prices, job.budget))
    return prices


def _start_from_prices(job: Job[Placement], board: HeadBoard) -> Prices:
    prices = _price_and_plan(job, board)
    job.start = WarmStart(source=prices.name, objective=job.objective)
    if (baseline := job.problem.baseline()) is not None:
        job.offer(baseline)
    return prices


def _is_within_reach(job: Job[Placement], prices: Prices) -> bool:
    moves = int(prices.open_moves(job.ceiling)[0].sum())
    return moves <= min(_MOST_MOVES, _MOVES_PER_SECOND * job.budget.remaining)


def _cut(job: Job[Placement], prices: Prices, seconds: float = math.inf) -> SolverRun:
    from pcbplan.planning.pick_and_place_cuts import prove_with_cuts  # loads Pyomo

    return prove_with_cuts(job, prices, job.budget.part(seconds))


def _check(job: Job[Placement]) -> None:
    from pcbplan.formulations import get
    from pcbplan.planning.solve.model_stage import check_exact

    check_exact(job, get("pap-flow"))


_OWN_PROOF: OwnProof[Placement] = OwnProof(
    solvers=(None, "highs"),
    name="pap-flow",
    check=_check,
    prove=lambda job: prove_with(job, "pap-flow") if job.problem.rules else _cut(job, price(job)),
    uses_fast_bound=True,
)
RECIPE = Recipe(
    strongest="pap-flow",
    auto=with_single_feeders_first(plan_automatically),
    bound=price,
    search=search,
    turns=("M3-1", "M3-2"),
    own_proof=_OWN_PROOF,
)
