"""Prove a plan with gantry-flow, on arcs that include those of an optimal plan."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from pyomo.environ import ConcreteModel

from pcbplan.budget import OutOfTime
from pcbplan.errors import InvalidPlan
from pcbplan.formulations.gantry import flow_pairs
from pcbplan.planning.gantry.pricing import NAME
from pcbplan.planning.solve.job import Job
from pcbplan.planning.solve.model_stage import building
from pcbplan.planning.solve.solver_outcome import solver_settings, take_outcome
from pcbplan.planning.solve.solver_run import SolverRun
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.gantry.networks.pairs import Pairs
from pcbplan.solvers import solve_model


def prove_on(job: Job[Placement], pairs: Pairs) -> SolverRun:
    """Connectivity slows the solver, and seldom binds, so it is added only if it has to be."""
    run = SolverRun(NAME)
    with suppress(OutOfTime):
        with building(job):
            model = flow_pairs.build_without_connectivity(job.problem, pairs)
        run = _solve(job, model)
        if not job.done:
            with building(job):
                flow_pairs.add_connectivity(model)
            run = _solve(job, model)
    return run


def _solve(job: Job[Placement], model: ConcreteModel) -> SolverRun:
    problem = job.problem
    is_warm = job.plan is not None and _seed(model, problem, problem.completed(job.plan))

    def decode() -> PlacementPlan:
        return problem.trimmed(flow_pairs.read(model, problem))

    def glimpse() -> None:
        with suppress(InvalidPlan):
            job.glimpse(decode())

    with job.stage("solve"):
        outcome = solve_model(
            model,
            job.request.solver or "highs",
            solver_settings(job),
            job.budget,
            warm_start=is_warm,
            on_progress=lambda progress: job.show(None, progress.bound),
            on_point=glimpse if job.wants_glimpses else None,
        )
    if outcome.objective is not None:
        with suppress(InvalidPlan):  # it may fall into loops, and its bound holds all the same
            job.offer(decode())
    take_outcome(job, replace(outcome, objective=None, history=()), NAME, decode)
    return SolverRun(NAME).with_outcome(outcome)


def _seed(model: ConcreteModel, problem: Placement, plan: PlacementPlan) -> bool:
    """False if the plan uses tips that the network has left out as needless."""
    tour = GantryBoard.of(problem).tour_of(plan)
    if is_there := len(model.network.arcs_of(tour)) == 2 * len(tour.parts) + 1:
        flow_pairs.write(model, problem, plan)
    return is_there
