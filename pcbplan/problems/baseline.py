"""The plan that needs no planning."""

from __future__ import annotations

from pcbplan.problems.evaluator import with_picks
from pcbplan.problems.placement import Placement
from pcbplan.problems.plans import PlacementPlan


def file_order_plan(problem: Placement) -> PlacementPlan:
    """The file's own order, with feeders in the free slots in order of first use."""
    waiting = (name for name in problem.types if name not in problem.loaded)
    plan = PlacementPlan(
        sequence=tuple(component.ref for component in problem.components),
        feeders=tuple(name or next(waiting, None) for name in problem.loaded),
    )
    return with_picks(problem, plan)
