"""What a stage that solves a model has to tell, besides its plan and its bound."""

from __future__ import annotations

from dataclasses import dataclass, replace

from pcbplan.planning.result import ModelSize
from pcbplan.solvers import Outcome


@dataclass(frozen=True)
class SolverRun:
    """`solver` is None if the time ran out while the model was being built."""

    formulation: str | None
    linearize: str | None = None
    solver: str | None = None
    version: str | None = None
    size: ModelSize | None = None
    nodes: int | None = None
    relaxation: float | None = None
    start_accepted: bool | None = None
    saw_options: bool = False
    model_objective: float | None = None
    model_bound: float | None = None

    def with_outcome(self, outcome: Outcome) -> SolverRun:
        return replace(
            self,
            solver=outcome.solver,
            version=outcome.version,
            size=None if outcome.size is None else ModelSize(**outcome.size._asdict()),
            nodes=outcome.nodes,
            start_accepted=outcome.start_accepted,
            saw_options=outcome.ran,
        )
