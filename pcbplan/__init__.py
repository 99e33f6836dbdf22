"""Plan PCB assembly with explicit mathematical models."""

from typing import TYPE_CHECKING

from pcbplan.checkout import follow_text_links
from pcbplan.lazy import on_first_use
from pcbplan.version import __version__ as __version__

if TYPE_CHECKING:
    from pcbplan.api.comparing import compare
    from pcbplan.api.factories import plan_factory
    from pcbplan.budget import Budget
    from pcbplan.errors import InputError, InvalidPlan, PcbplanError, SolverUnavailable
    from pcbplan.files import read, read_plan
    from pcbplan.heuristics import GAParameters
    from pcbplan.planning.factory.result import FactoryResult
    from pcbplan.planning.result import Result
    from pcbplan.planning.solve.entry import solve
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
    "": ("files", "formulations", "heuristics", "linearize", "problems", "report", "solvers"),
    "api.comparing": ("compare",),
    "api.factories": ("plan_factory",),
    "budget": ("Budget",),
    "errors": ("InputError", "InvalidPlan", "PcbplanError", "SolverUnavailable"),
    "files": ("read", "read_plan"),
    "heuristics": ("GAParameters",),
    "planning.factory.result": ("FactoryResult",),
    "planning.result": ("Result",),
    "planning.solve.entry": ("solve",),
    "planning.study.agreement": ("Disagreement",),
    "problems": ("evaluate",),
}
__getattr__ = on_first_use(__name__, _HOMES)
follow_text_links()


def __dir__() -> list[str]:
    return [*__all__, *_HOMES[""]]
