"""Ever higher bounds, up to a proof. Each pass rules out all plans that cost less than a target.

The work grows about exponentially with the target, so two passes foretell the next.
"""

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
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import EMPTY, Floats

_SHARES_PER_THREAD = 4
_FIRST_STRIDE = 0.005  # of the ceiling
_GROWTH, _MOST_STRIDE_GROWTH = 5.0, 1.5  # from pass to pass: of the work, and of the target's rise
_TIME_SHARE = 0.6  # of what is left, for a pass. One that is cut short shows nothing
_LEAST_GROWTH = 1.2  # a pass that could do no more is not worth its time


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
    stride, last_work = _FIRST_STRIDE * summit, 0
    while bound < summit and not budget.expired:
        target, began = min(bound + stride, summit), budget.elapsed
        shares = _pass(board, branches, target, watch)
        best = min(shares, key=lambda share: share.cost)
        reached = min(target, best.cost * (1 - TIE), *(branch.bound for branch in branches))
        yield Rung(max(bound, reached), best.plan, sum(share.nodes for share in shares))
        if reached < target:
            return
        work, seconds = sum(share.work for share in shares), max(budget.elapsed - began, 1e-6)
        growth = max(work / last_work, _LEAST_GROWTH) if last_work else _GROWTH
        rise_per_fold = (target - bound) / math.log(growth)
        affordable = _TIME_SHARE * budget.remaining / seconds
        if affordable < _LEAST_GROWTH:
            return
        if target + rise_per_fold * math.log(affordable) <= known and last_work:
            return
        # Rather one long last pass than this one and a remnant.
        folds = math.log(affordable if affordable < 2 * _GROWTH else _GROWTH)
        stride = min(rise_per_fold * folds, _MOST_STRIDE_GROWTH * stride)
        if summit - target <= min(1.5 * stride, rise_per_fold * math.log(affordable / _TIME_SHARE)):
            stride = summit - target + summit
        bound, last_work = target, work


def _root(board: TurretBoard, case: Case, target: float, watch: Watch) -> _Branch | None:
    if watch.budget.expired:
        return None
    layout = layout_of(board, case)
    return _Branch(layout, *root_prices(layout, new_goal(layout, np.array([target]), watch.halt)))


def _pass(board: TurretBoard, branches: list[_Branch], target: float, watch: Watch) -> list[_Share]:
    """Raise each branch's bound to the target, unless a plan is cheaper or the time ends."""
    branches, shared = [branch for branch in branches if branch.bound < target], np.array([target])
    wanted = math.ceil(_SHARES_PER_THREAD * watch.threads / max(len(branches), 1))
    tasks = []
    for branch in branches:
        count = wanted if watch.threads > 1 and (branch.layout.loaded == EMPTY).any() else 1
        tasks += [(branch, share, count) for share in range(count)]
    shares = watch.run([partial(_explore, board, *task, shared, watch) for task in tasks])
    for branch in branches:
        branch.bound = math.inf
    for (branch, *_), share in zip(tasks, shares, strict=True):
        branch.bound = min(branch.bound, share.bound)
    return [*shares, _Share(math.inf, math.inf, None, 0, 0)]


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
