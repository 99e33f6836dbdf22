"""Check a study's proofs against each other."""

from __future__ import annotations

from collections.abc import Sequence

from pcbplan.errors import PcbplanError
from pcbplan.planning.result import OPTIMALITY_TOLERANCE
from pcbplan.planning.study.rows import Row, approach


class Disagreement(PcbplanError):
    """One run proved a bound that another run's plan is below. `rows` holds the whole study."""

    def __init__(self, message: str, rows: Sequence[Row] = ()) -> None:
        super().__init__(message)
        self.rows = list(rows)


def disagreements(rows: Sequence[Row]) -> list[str]:
    """Every cost is the evaluator's, so it is the higher bound that is wrong."""
    found = []
    for problem in dict.fromkeys(row["problem"] for row in rows):
        own = [row for row in rows if row["problem"] == problem]
        costs = [(row["objective"], k) for k, row in enumerate(own) if row["objective"] is not None]
        if not costs:
            continue
        cost, cheapest = min(costs)
        for row in own:
            bound = row["bound"]
            if row["restricted"]:
                continue
            if row["status"] == "infeasible":
                claim = "that there is no plan"
            elif bound is not None and bound > cost * (1 + 2 * OPTIMALITY_TOLERANCE):
                claim = (
                    f"{'an optimum' if row['status'] == 'optimal' else 'a bound'} of {bound:.9g}"
                )
            else:
                continue
            found.append(
                f"On {problem}, {_who(row)} proved {claim}, but {_who(own[cheapest])} has a valid "
                f"plan that costs {cost:.9g}."
            )
    return found


def _who(row: Row) -> str:
    return approach(row) + (f" on {row['solver']}" if row["solver"] else "")
