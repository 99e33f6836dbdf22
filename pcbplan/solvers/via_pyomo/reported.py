"""For the solvers whose own bound Pyomo passes on."""

from collections.abc import Iterator
from typing import Any

from pcbplan.solvers.process.messages import Bound, Ended, Verdict

from .dialect import Reader

_NO_NUMBER = 1e19
# "Unbounded" may be said of the relaxation alone.
_VERDICTS: dict[str, Verdict] = {
    "infeasible": "infeasible",
    "unbounded": "infeasible or unbounded",
    "infeasibleOrUnbounded": "infeasible or unbounded",
}


class ReportedBound(Reader):
    def conclude(self, results: Any, stopped: bool) -> Iterator[object]:
        ending, bound = str(results.solver.termination_condition), results.problem.lower_bound
        verdict = _VERDICTS.get(ending)
        known = isinstance(bound, int | float) and abs(bound) < _NO_NUMBER
        if known and not verdict and self.is_a_bound(ending):
            yield Bound(bound)
        yield Ended(verdict=verdict)

    def is_a_bound(self, ending: str) -> bool:
        """Without integers, Pyomo reports the objective of wherever the simplex stopped."""
        return self.integer or ending == "optimal"
