"""Ever higher bounds, up to a proof. Each pass rules out the plans below a target."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.exact.chip_shooter.arrangements import (
    NODES,
    WORK,
    explore,
    new_explorer,
    root_prices,
)
from pcbplan.heuristics.exact.chip_shooter.cases import Case, cases_of
from pcbplan.heuristics.exact.chip_shooter.goal import TIE, new_goal
from pcbplan.heuristics.exact.chip_shooter.layout import Layout, layout_of
from pcbplan.heuristics.exact.chip_shooter.pace import Pace
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import EMPTY, Floats

_SHARES_PER_THREAD = 4


class Rung(NamedTuple):
    """No plan costs less than `bound`. `plan` is one below the ceiling, if the pass found any."""

    bound: float
    plan: PlacementPlan | None
    nodes: int


@dataclass
class _Branch:
    """A case of the board."""

    layout: Layout
    bound: float
    point: Floats


class _Share(NamedTuple):
    bound: float
    cost: float
    plan: PlacementPlan | None
    nodes: int
    work: int


def climb(
    problem: Placement, watch: Watch, known: float = 0.0, ceiling: float = math.inf, gap: float = 0
) -> Iterator[Rung]:
    """It ends within `gap` of `ceiling`, at a better optimum, or when time would not lift `known`.

    The problem must have no rules, and be within reach.
    """
    board, budget = TurretBoard.of(problem), watch.budget
    summit = min(ceiling, problem.evaluate(problem.baseline())) * (1 - max(gap, TIE))
    cases = list(cases_of(board))
    roots = watch.run([partial(_root, board, case, summit, watch) for case in cases])
    branches = [branch for branch in roots if branch is not None]
    if len(branches) < len(cases):
        return
    bound = min(summit, *(branch.bound for branch in branches))
    yield Rung(bound, None, len(branches))
    pace = Pace(summit)
    while bound < summit:
        stride = pace.next_stride(known - bound, summit - bound, budget.remaining)
        if stride is None:
            return
        target = summit if stride.rise == summit - bound else bound + stride.rise
        began, allowance = budget.elapsed, budget.part(stride.seconds)
        with Watch(allowance, watch.threads) as timed:
            shares = _pass(board, branches, target, timed)
        best = min(shares, key=lambda share: share.cost)
        summit = min(summit, best.cost * (1 - TIE))
        bound = max(bound, min(target, summit, *(branch.bound for branch in branches)))
        yield Rung(bound, best.plan, sum(share.nodes for share in shares))
        if bound == target:
            pace.finished(stride.rise, sum(share.work for share in shares), budget.elapsed - began)
        elif all(share.bound > 0 for share in shares):
            return  # at a plan, or at an arrangement whose bound cannot be raised
        else:
            pace.failed(stride.rise)


def _root(board: TurretBoard, case: Case, target: float, watch: Watch) -> _Branch | None:
    if watch.budget.expired:
        return None
    layout = layout_of(board, case)
    return _Branch(layout, *root_prices(layout, new_goal(layout, np.array([target]), watch.halt)))


def _pass(board: TurretBoard, branches: list[_Branch], target: float, watch: Watch) -> list[_Share]:
    """Raise each branch's bound to the target, unless a plan is cheaper or the time ends."""
    branches, shared = [branch for branch in branches if branch.bound < target], np.array([target])
    count = math.ceil(_SHARES_PER_THREAD * watch.threads / max(len(branches), 1))
    if watch.threads < 2 or not any(EMPTY in branch.layout.loaded for branch in branches):
        count = 1
    shares = watch.run(
        [
            partial(_explore, board, branch, share, count, shared, watch)
            for branch in branches
            for share in range(count)
        ]
    )
    for k, branch in enumerate(branches):
        branch.bound = max(
            branch.bound, min(own.bound for own in shares[k * count : (k + 1) * count])
        )
    return shares or [_Share(math.inf, math.inf, None, 0, 0)]


def _explore(
    board: TurretBoard, branch: _Branch, share: int, shares: int, target: Floats, watch: Watch
) -> _Share:
    if watch.budget.expired:
        return _Share(0.0, math.inf, None, 0, 0)
    layout = branch.layout
    own, goal = new_explorer(layout, branch.point), new_goal(layout, target, watch.halt)
    bound, plan = explore(layout, own, goal, share, shares), None
    if math.isfinite(cost := float(goal.cost[0])):
        plan = board.plan(goal.order, layout.slots[goal.slot_of[layout.feeder_of[goal.order]]])
    return _Share(bound, cost, plan, int(own.tally[NODES]), int(own.tally[WORK]))
