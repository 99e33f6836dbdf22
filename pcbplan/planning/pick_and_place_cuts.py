"""Prove a pick-and-place plan: pap-flow, cut down by the prices, in a branch and cut."""

from __future__ import annotations

from collections.abc import Iterable

from pcbplan.bounds.pick_and_place import Prices
from pcbplan.budget import Budget, OutOfTime
from pcbplan.formulations.pick_and_place.pap_flow import build_without_connectivity
from pcbplan.formulations.pick_and_place.pap_flow_cuts import FlowColumns
from pcbplan.garbage import collector_paused
from pcbplan.planning.result import ModelSize
from pcbplan.planning.solve.job import AnyJob, Job
from pcbplan.planning.solve.solver_outcome import note_one_thread
from pcbplan.planning.solve.solver_run import SolverRun
from pcbplan.problems import Placement
from pcbplan.problems.pick_and_place_tours import MOST_PARTS_TO_PATCH, plan_for_slots
from pcbplan.problems.placement.board import Floats, Ints
from pcbplan.solvers import native_model
from pcbplan.solvers.highs.branch_and_cut import BranchAndCut

_PATCHING_SHARE = 0.2
_LOG_SECONDS = 1.0


def prove_with_cuts(job: Job[Placement], prices: Prices, budget: Budget) -> SolverRun:
    try:
        with job.stage("build"), collector_paused(), budget.enforced():
            model = build_without_connectivity(
                job.problem, *prices.open_moves(job.ceiling), prices.board
            )
            native = native_model(model, "highs")
            columns = FlowColumns(model, job.problem, prices.board, native.column)
    except OutOfTime:
        return SolverRun("pap-flow")
    highs, guide, is_warm = native.model, _Guide(job, columns, prices, budget), job.plan is not None
    size = ModelSize(
        variables=highs.getNumCol(), constraints=highs.getNumRow(), nonzeros=highs.getNumNz()
    )
    with job.stage("solve"):
        search = BranchAndCut(highs, guide, budget, job.request.options)
        note_one_thread(job, "pap-flow's own branch and cut")
        if search.disobeyed:
            job.notice(
                f"pap-flow's own branch and cut cannot follow {', '.join(search.disobeyed)}. "
                "HiGHS does, on a model from pcbplan.formulations.build or pcbplan export."
            )
        surcharges = prices.return_surcharge, prices.fetch_surcharge
        search.run(prices.bound + columns.by_column(*surcharges, size.variables))
    return SolverRun(
        "pap-flow",
        solver="highs",
        version=highs.version(),
        size=size,
        nodes=guide.nodes,
        relaxation=guide.root_bound,
        start_accepted=is_warm,
        saw_options=True,
    )


class _Guide:
    def __init__(self, job: AnyJob, columns: FlowColumns, prices: Prices, budget: Budget) -> None:
        self.job, self.columns, self.prices, self.budget = job, columns, prices, budget
        self.patched: set[int] = set()  # the hash of each choice of slots that has had its tour
        self.next_patch = self.next_log = 0.0
        self.nodes: int | None = None
        self.root_bound: float | None = None

    @property
    def ceiling(self) -> float:
        return self.job.ceiling

    def cuts(self, values: Floats, is_root: bool) -> Iterable[tuple[Ints, Floats, float]]:
        return self.columns.cuts(values, is_root)

    def branch(self, values: Floats) -> Ints | None:
        return self.columns.branch(values)

    def consider(self, values: Floats, is_solution: bool) -> None:
        started = self.job.budget.elapsed
        if is_solution:
            self.job.offer(self.columns.plan(values))
        elif started >= self.next_patch and len(self.columns.group) <= MOST_PARTS_TO_PATCH:
            self._patch(self.columns.slots_near(values))
            self.next_patch = started + (self.job.budget.elapsed - started) / _PATCHING_SHARE

    def _patch(self, slots: Ints) -> None:
        if (key := hash(slots.tobytes())) not in self.patched:
            self.patched.add(key)
            board, part_prices = self.prices.board, self.prices.part_prices
            self.job.offer(plan_for_slots(board, slots, part_prices, self.budget))

    def report(self, bound: float, nodes: int) -> bool:
        job, log = self.job, self.job.request.log
        self.nodes, self.root_bound = nodes, self.root_bound if nodes else bound
        job.raise_bound(bound, "pap-flow on highs")
        if log is not None and (job.budget.elapsed >= self.next_log or job.done):
            log(f"branch and cut: {nodes} nodes, bound {bound:.4f}, best plan {job.ceiling:.4f}")
            self.next_log = job.budget.elapsed + _LOG_SECONDS
        return not job.done
