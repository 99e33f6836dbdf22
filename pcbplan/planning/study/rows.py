"""One row of a study."""

from typing import Any, NotRequired, TypedDict

# Besides the four statuses of a result
TOO_LARGE, UNSUPPORTED, NO_SOLVER, CRASHED = "too-large", "unsupported", "no-solver", "crashed"


class Row(TypedDict):
    """docs/compare.md explains each key."""

    problem: str
    kind: str
    components: int
    types: int
    method: str
    formulation: str | None
    linearize: str | None
    solver: str | None
    warm_start: str | None
    seed: int
    status: str
    variables: int | None
    constraints: int | None
    nonzeros: int | None
    relaxation: float | None
    cuts: NotRequired[bool]
    objective: float | None
    bound: float | None
    gap: float | None
    nodes: int | None
    build_seconds: float
    transform_seconds: float
    solve_seconds: float
    seconds: float
    start_seconds: float
    start_objective: float | None
    start_accepted: bool | None
    first_plan_seconds: NotRequired[float | None]
    primal_integral: NotRequired[float | None]
    restricted: bool
    message: str | None
    time_limit: float
    threads: int
    key: str
    versions: dict[str, str]
    history: list[list[float | None]]
    plan: dict[str, Any] | None


def has_cuts(row: Row) -> bool:
    """Whether the LP bound includes cuts. Rows saved without the key had them in one case only."""
    assumed = (row["formulation"], row["solver"]) == ("pap-flow", "highs")
    return row["relaxation"] is not None and row.get("cuts", assumed)


def approach(row: Row) -> str:
    """The formulation and its linearization, or the heuristic."""
    name = row["formulation"] or row["method"]
    return f"{name} {row['linearize']}" if row["linearize"] else name
