"""How soon a run had good plans. Its clock includes the warm start, which is not free."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

from pcbplan.planning.study.rows import Row


def with_primal_figures(rows: Sequence[Row]) -> list[Row]:
    """The integral needs each problem's best cost, so it waits for the whole study."""

    def rivals(row: Row) -> tuple[str, str | None]:
        return row["problem"], row["formulation"] if row["restricted"] else None

    best: dict[tuple[str, str | None], float] = defaultdict(lambda: math.inf)
    for row in rows:
        if row["objective"] is not None:
            best[rivals(row)] = min(best[rivals(row)], row["objective"])
    measured = []
    for row in rows:
        plans = [(at or 0.0, cost) for at, cost, _ in row["history"] if cost is not None]
        has_run = row["status"] in ("optimal", "feasible", "no-solution")
        first = plans[0][0] if plans else None
        integral = primal_integral(plans, best[rivals(row)], row["time_limit"]) if has_run else None
        measured.append(row | {"first_plan_seconds": first, "primal_integral": integral})
    return measured


def primal_integral(plans: Sequence[tuple[float, float]], best: float, until: float) -> float:
    """The plan's relative excess over `best`, summed over time. It is 1 while there is no plan."""
    total, since, gap = 0.0, 0.0, 1.0
    for at, cost in plans:
        at = min(at, until)
        total, since = total + gap * (at - since), at
        gap = max(cost - best, 0.0) / cost if cost else 0.0
    return total + gap * (until - since)
