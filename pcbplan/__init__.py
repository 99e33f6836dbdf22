"""Plan PCB assembly with explicit mathematical models."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pcbplan.api.comparing import compare
    from pcbplan.api.factories import plan_factory
    from pcbplan.budget import Budget
    from pcbplan.errors import InputError, InvalidPlan, PcbplanError, SolverUnavailable
    from pcbplan.files import read, read_plan
    from pcbplan.heuristics import GAParameters
    from pcbplan.planning.factory.result import FactoryResult
    from pcbplan.planning.result import Result
    from pcbplan.planning.solving import solve
    from pcbplan.planning.study.agreement import Disagreement
    from pcbplan.problems import evaluate

__all__ = [
    "Budget",
    "Disagreement",
    "FactoryResult",
    "GAParameters",
    "InputError",
    "InvalidPlan",
    "PcbplanError",
    "Result",
    "SolverUnavailable",
    "compare",
    "evaluate",
    "plan_factory",
    "read",
    "read_plan",
    "solve",
]

# Names load on first use, so that solver processes and `pcbplan --help` start quickly.
_HOMES = {
    "api.comparing": ("compare",),
    "api.factories": ("plan_factory",),
    "budget": ("Budget",),
    "errors": ("InputError", "InvalidPlan", "PcbplanError", "SolverUnavailable"),
    "files": ("read", "read_plan"),
    "heuristics": ("GAParameters",),
    "planning.factory.result": ("FactoryResult",),
    "planning.result": ("Result",),
    "planning.solving": ("solve",),
    "planning.study.agreement": ("Disagreement",),
    "problems": ("evaluate",),
}
_SUBPACKAGES = ("formulations", "heuristics", "linearize", "problems", "solvers")


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"pcbplan.{name}")
    if name == "__version__":
        return import_module("importlib.metadata").version("pcbplan")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"pcbplan.{home}"), name)
    raise AttributeError(f"module 'pcbplan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
