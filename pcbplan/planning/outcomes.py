"""What a job asks of a solver, and how much of the answer it believes."""

from __future__ import annotations

from collections.abc import Callable

from pcbplan.errors import InputError
from pcbplan.planning.heuristic import note_acceptance
from pcbplan.planning.job import Job
from pcbplan.planning.result import ModelSize
from pcbplan.problems import Placement, Plan
from pcbplan.solvers import Outcome, Settings


def solver_settings(job: Job) -> Settings:
    request = job.request
    return Settings(
        gap=request.gap,
        threads=request.threads,
        seed=request.seed,
        options=request.options,
        log=request.log,
    )


def note_outcome(job: Job, outcome: Outcome) -> None:
    """Record who solved, and pass on what the user should hear."""
    job.facts |= {
        "solver": outcome.solver,
        "nodes": outcome.nodes,
        "versions": {outcome.solver: outcome.version},
    }
    if outcome.size is not None:
        size = outcome.size
        job.facts["size"] = ModelSize(
            variables=size.variables, constraints=size.constraints, nonzeros=size.nonzeros
        )
    if outcome.start_accepted is not None:
        note_acceptance(job, outcome.start_accepted)
    if outcome.message:
        job.notice(outcome.message)
    job.options_were_seen |= outcome.ran
    if outcome.ran and outcome.solver in ("scip", "couenne"):
        note_one_thread(job, outcome.solver)


def note_one_thread(job: Job, who: str) -> None:
    if (job.request.threads or 1) > 1:
        job.notice(f"{who} runs on one thread, whatever --threads says.")


def take_outcome(job: Job, outcome: Outcome, name: str, decode: Callable[[], Plan]) -> None:
    """Keep the solver's plan and bound, unless its point is no plan or a plan refutes its bound."""
    note_outcome(job, outcome)
    if outcome.status == "infeasible":
        if job.plan is None and not isinstance(job.problem, Placement):
            job.infeasible = True
        else:
            job.notice(f"{outcome.solver} wrongly calls {name} infeasible; its answer is dropped.")
        return
    if outcome.objective is not None:
        try:
            job.offer(decode())
        except InputError as error:
            job.notice(f"{outcome.solver}'s answer is no plan ({error}); its bound is dropped too.")
            return
    if outcome.bound is None:
        job.remember((at, objective, None) for at, objective, _ in outcome.history)
    elif job.raise_bound(outcome.bound, f"{name} on {outcome.solver}"):
        job.remember(outcome.history)
    else:
        job.notice(f"{outcome.solver}'s bound is above the cost of a valid plan; it is dropped.")
