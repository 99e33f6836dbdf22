"""Every sequence that could cost less than the target, depth first.

A path costs its links' shares, and what each step exceeds its two shares by once both moves are
known. A lightest tree stands for the rest. Each cycle is built once, and costed both ways round.
While some feeders are loose, a cheap cycle is no plan: it only says that the node must be split.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.arrays import copy
from pcbplan.heuristics.bits import count
from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.exact.chip_shooter.bands import carrier_share, table_share
from pcbplan.heuristics.exact.chip_shooter.cases import MOST_PARTS_TO_SEQUENCE
from pcbplan.heuristics.exact.chip_shooter.goal import TIE, Goal
from pcbplan.heuristics.exact.chip_shooter.layout import Layout
from pcbplan.heuristics.exact.chip_shooter.matching import Matching
from pcbplan.heuristics.exact.chip_shooter.trees import Tree, move_between, span
from pcbplan.problems.placement.board import Floats, Ints

_MOST_PATHS_PER_LOOSE_FEEDER = 300
_REMEMBERED_BITS = 16
_SCRAMBLE = 0x2545F4914F6CDD1D
# The rows of `Path.known`. The first four are of the link into each position.
_TABLE, _CARRIER, _TABLE_SHARE, _CARRIER_SHARE, _WEIGHT, _REST, _FORWARD, _BACKWARD = range(8)


class Path(NamedTuple):
    order: Ints
    tried: Ints  # per position: how many of its part's neighbours have followed it
    near: Ints  # per part: the others, lightest first
    known: Floats
    sets: Ints  # whose trees are remembered
    trees: Floats
    turns: Ints  # the arrangement that each tree belongs to; the current one is last


def new_path(parts: int) -> Path:
    parts, size = (parts, 1 << _REMEMBERED_BITS) if parts <= MOST_PARTS_TO_SEQUENCE else (0, 0)
    return Path(
        order=np.zeros(parts, np.int64),
        tried=np.zeros(parts, np.int64),
        near=np.zeros((parts, parts), np.int64),
        known=np.zeros((_BACKWARD + 1, parts + 1)),
        sets=np.zeros(size, np.int64),
        trees=np.zeros(size),
        turns=np.zeros(size + 1, np.int64),
    )


@inlined
def try_sequences(
    layout: Layout, work: Matching, tree: Tree, tolls: Floats, path: Path, goal: Goal, loose: int
) -> tuple[bool, int]:
    """Whether nothing below the target is left, and the number of paths tried.

    `tree` and the shares are as `tree_bound` left them, at these tolls.
    """
    n, known, weight = len(path.order), path.known, tree.weight
    lag = min(layout.lag, n - layout.lag)
    _sort_neighbours(weight, path.near)
    path.turns[-1] += 1
    left = closers = (1 << n) - 2
    known[_WEIGHT, 0] = 0
    for part in range(n):
        known[_WEIGHT, 0] += 2 * tolls[part]
    known[_REST, 0] = _rest(tree, path, left, closers)
    paths = depth = path.tried[0] = 0
    while depth >= 0:
        if goal.halt[0] or (loose and paths > _MOST_PATHS_PER_LOOSE_FEEDER * loose):
            return False, paths
        last = path.order[depth]
        if path.tried[depth] == n - 1:
            left |= 1 << last
            depth -= 1
            continue
        part = path.near[last, path.tried[depth]]
        path.tried[depth] += 1
        if not left >> part & 1:
            continue
        if depth == 0:
            closers &= ~(1 << part)  # cycles that end with it begin with it the other way round
        so_far = known[_WEIGHT, depth] + weight[last, part]
        room = goal.target[0] - so_far - known[_REST, depth]
        forward, backward = known[_FORWARD, depth], known[_BACKWARD, depth]
        if min(forward, backward) >= room:
            path.tried[depth] = n - 1
            continue
        at = depth + 1
        _note_link(layout, work, tree, known, at, last, part)
        if at > lag:
            forward += _excess(known, at - lag, at)
            backward += _excess(known, at, at - lag)
        path.order[at], rest = part, left & ~(1 << part)
        if not rest:
            _note_link(layout, work, tree, known, 0, part, 0)
            for way in (1, -1):
                cost = _cycle_time(known, n, way * layout.lag)
                if cost < min(goal.target[0], goal.cost[0]):
                    if loose:
                        return False, paths
                    _keep(work, path, goal, cost, way)
        elif min(forward, backward) < room and rest & closers:
            paths, depth, left, path.tried[at] = paths + 1, at, rest, 0
            known[_WEIGHT, at], known[_REST, at] = so_far, _rest(tree, path, rest, closers)
            known[_FORWARD, at], known[_BACKWARD, at] = forward, backward
    return True, paths


@inlined
def _sort_neighbours(weight: Floats, near: Ints) -> None:
    for a in range(len(near)):
        for listed in range(len(near) - 1):
            b, k = listed + (listed >= a), listed
            while k and weight[a, near[a, k - 1]] > weight[a, b]:
                near[a, k] = near[a, k - 1]
                k -= 1
            near[a, k] = b


@inlined
def _rest(tree: Tree, path: Path, left: int, closers: int) -> float:
    """At most the weight of any path through the parts `left`, and on to the first."""
    entry = left * _SCRAMBLE >> (64 - _REMEMBERED_BITS) & (len(path.sets) - 1)
    if path.sets[entry] != left or path.turns[entry] != path.turns[-1]:
        size, members = 0, left
        while members:
            tree.parts[size] = count((members - 1) & ~members)
            size, members = size + 1, members & (members - 1)
        path.sets[entry], path.turns[entry] = left, path.turns[-1]
        path.trees[entry] = span(tree, size)
    k = 0
    while not (left & closers) >> path.near[0, k] & 1:
        k += 1
    return float(path.trees[entry] + tree.weight[0, path.near[0, k]])


@inlined
def _note_link(
    layout: Layout, work: Matching, tree: Tree, known: Floats, at: int, a: int, b: int
) -> None:
    link, move = layout.link[a, b], move_between(layout, tree, a, b)
    known[_TABLE, at] = layout.table.seconds[link]
    known[_CARRIER, at] = layout.carrier.seconds[move]
    known[_TABLE_SHARE, at] = table_share(work.shares, layout.table, link)
    known[_CARRIER_SHARE, at] = carrier_share(work.shares, layout.carrier, move)


@inlined
def _excess(known: Floats, table: int, carrier: int) -> float:
    step = max(known[_TABLE, table], known[_CARRIER, carrier])
    return float(step - known[_TABLE_SHARE, table] - known[_CARRIER_SHARE, carrier])


@inlined
def _cycle_time(known: Floats, n: int, lag: int) -> float:
    cost = 0.0
    for at in range(n):
        cost += max(known[_TABLE, (at - lag) % n], known[_CARRIER, at])
    return cost


@inlined
def _keep(work: Matching, path: Path, goal: Goal, cost: float, way: int) -> None:
    goal.cost[0], goal.target[0] = cost, cost * (1 - TIE)
    for at in range(len(path.order)):
        goal.order[at] = path.order[way * at]
    copy(work.slot_of, goal.slot_of)
