"""Prove a chip-shooter plan with CP-SAT."""

from __future__ import annotations

from pcbplan.errors import TooLarge, Unsupported
from pcbplan.formulations.cs_circuit import NAME, Circuit
from pcbplan.formulations.limits import max_size
from pcbplan.planning.job import Job
from pcbplan.planning.outcomes import solver_settings, take_outcome
from pcbplan.problems import Placement, PlacementPlan, Plan, evaluate, file_order_plan
from pcbplan.solvers.cpsat.constraints import solve_constraints


def check_cpsat(job: Job, name: str) -> None:
    request = job.request
    if request.solver == "cpsat" and (name != "cs-flow" or request.given or request.linearize):
        raise Unsupported(
            "cpsat solves the whole chip-shooter problem with a model of its own, so it cannot "
            f"take {name if name != 'cs-flow' else '--given or --linearize'}; choose another solver"
        )


def check_circuit_size(problem: Placement) -> None:
    size = Circuit(problem, 0, None).size()
    if size > max_size():
        raise TooLarge(
            f"{NAME} is too large to build for this board: about {size:,} constraints, where the "
            f"limit is {max_size():,}. Use --method auto, which plans a board of any size"
        )


def prove_with_cpsat(job: Job) -> None:
    problem = job.problem
    assert isinstance(problem, Placement)
    check_circuit_size(problem)
    job.facts |= {"formulation": NAME, "solver": "cpsat"}
    plain = file_order_plan(problem)
    ceiling = min(job.ceiling, evaluate(problem, plain))
    if ceiling == 0:
        job.offer(plain)
        job.raise_bound(0.0, "no cost is negative")
        return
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
