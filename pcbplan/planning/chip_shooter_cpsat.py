"""Prove a chip-shooter plan with CP-SAT."""

from __future__ import annotations

from pcbplan.errors import TooLarge
from pcbplan.formulations.capacity import max_size
from pcbplan.formulations.chip_shooter.cs_circuit import NAME, Circuit
from pcbplan.planning.solve.job import Job
from pcbplan.planning.solve.request import refuse_cpsat
from pcbplan.planning.solve.solver_outcome import solver_settings, take_outcome
from pcbplan.planning.solve.solver_run import SolverRun
from pcbplan.problems import Placement, PlacementPlan, Plan, evaluate, file_order_plan
from pcbplan.solvers.cpsat.constraints import solve_constraints


def check_cpsat(job: Job[Placement]) -> None:
    if job.request.given or job.request.linearize:
        refuse_cpsat(job.request, "--given or --linearize")
    job.problem.require_rules((), NAME, "another solver")
    size = Circuit(job.problem, 0, None).size()
    if size > max_size():
        raise TooLarge(
            f"{NAME} is too large to build for this board: about {size:,} constraints, where the "
            f"limit is {max_size():,}. Use --method auto, which plans a board of any size"
        )


def prove_with_cpsat(job: Job[Placement]) -> SolverRun:
    check_cpsat(job)
    problem = job.problem
    plain = file_order_plan(problem)
    ceiling = min(job.ceiling, evaluate(problem, plain))
    if ceiling == 0:
        job.offer(plain)
        job.raise_bound(0.0, "no cost is negative")
        return SolverRun(NAME)
    start = job.plan if isinstance(job.plan, PlacementPlan) else None
    circuit = Circuit(problem, ceiling, start)
    with job.stage("solve"):
        outcome, values = solve_constraints(
            circuit.build,
            circuit.ticks_per_second,
            solver_settings(job),
            job.budget,
            lambda progress: job.show(progress.objective, progress.bound),
            lambda values: job.glimpse(circuit.read(values)),
        )

    def decode() -> Plan:
        assert values is not None
        return circuit.read(values)

    take_outcome(job, outcome, NAME, decode)
    return SolverRun(NAME).with_outcome(outcome)
