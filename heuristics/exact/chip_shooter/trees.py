"""Held and Karp's 1-tree on the moves' shares, with each loose feeder as near as it can be."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.exact.chip_shooter.ascent import Ascent
from pcbplan.heuristics.exact.chip_shooter.bands import (
    Shares,
    carrier_share,
    count,
    set_splits,
    split_slopes,
    table_share,
)
from pcbplan.heuristics.exact.chip_shooter.layout import Layout
from pcbplan.problems.placement.board import EMPTY, Floats, Ints


class Tree(NamedTuple):
    move: Ints  # between each two feeders
    weight: Floats  # between each two parts: both shares, less both tolls
    parts: Ints
    parent: Ints
    reach: Floats


def new_tree(parts: int, feeders: int) -> Tree:
    move, numbers = np.zeros((feeders, feeders), np.int64), np.zeros((2, parts), np.int64)
    return Tree(move, np.zeros((parts, parts)), numbers[0], numbers[1], np.zeros(parts))


@inlined
def set_shortest_moves(layout: Layout, tree: Tree, slot_of: Ints, depth: int) -> None:
    undecided, among_loose = layout.free[depth:], len(layout.carrier.seconds)
    for c in range(1, len(undecided)):
        among_loose = min(among_loose, layout.move[undecided[c - 1], undecided[c]])
    for s in range(len(slot_of)):
        to_loose = among_loose
        if slot_of[s] != EMPTY:
            to_loose = len(layout.carrier.seconds)
            for slot in undecided:
                to_loose = min(to_loose, layout.move[slot_of[s], slot])
        for t in range(len(slot_of)):
            if slot_of[t] == EMPTY:
                tree.move[s, t] = tree.move[t, s] = 0 if s == t else to_loose
            elif slot_of[s] != EMPTY:
                tree.move[s, t] = layout.move[slot_of[s], slot_of[t]]


@inlined
def move_between(layout: Layout, tree: Tree, a: int, b: int) -> int:
    return int(tree.move[layout.feeder_of[a], layout.feeder_of[b]])


@inlined
def tree_bound(layout: Layout, shares: Shares, tree: Tree, ascent: Ascent) -> float:
    """A tree on all parts but the first, and that one's two lightest links. It fills the slopes."""
    tolls, weight, n = ascent.prices.tolls, tree.weight, len(tree.parts)
    set_splits(shares, layout.edges, ascent.prices.splits)
    for pair in range(len(layout.pairs)):
        move = tree.move[layout.pairs[pair, 0], layout.pairs[pair, 1]]
        carrier = carrier_share(shares, layout.carrier, move)
        for link in range(layout.starts[pair], layout.starts[pair + 1]):
            a, b = layout.ends[link, 0], layout.ends[link, 1]
            both = table_share(shares, layout.table, link) + carrier
            weight[a, b] = weight[b, a] = both - tolls[a] - tolls[b]
    for k in range(len(ascent.slope)):
        ascent.slope[k] = 2 if k < n else 0
    first, second = (1, 2) if weight[0, 1] <= weight[0, 2] else (2, 1)
    value = 2 * tolls[0]
    for part in range(1, n):
        value += 2 * tolls[part]
        tree.parts[part - 1] = part
        if part > 2 and weight[0, part] < weight[0, second]:
            first, second = (part, first) if weight[0, part] < weight[0, first] else (first, part)
    value += span(tree, n - 1) + weight[0, first] + weight[0, second]
    tree.parts[n - 2], tree.parent[n - 2] = first, 0
    tree.parts[n - 1], tree.parent[n - 1] = second, 0
    for k in range(n):
        a, b = tree.parts[k], tree.parent[k]
        ascent.slope[a] -= 1
        ascent.slope[b] -= 1
        count(shares, layout.table, layout.link[a, b], 1.0)
        count(shares, layout.carrier, move_between(layout, tree, a, b), -1.0)
    split_slopes(shares, ascent.slopes.splits)
    return float(value)


@inlined
def span(tree: Tree, size: int) -> float:
    """Prim's lightest tree on the first `size` parts. All but the last are left with a parent."""
    _, weight, parts, parent, reach = tree
    for k in range(size):
        reach[k] = np.inf
    total = 0.0
    for left in range(size - 1, 0, -1):
        newest, nearest, least = parts[left], 0, np.inf
        for k in range(left):
            through = weight[newest, parts[k]]
            is_nearer = through < reach[k]
            parent[k] = newest if is_nearer else parent[k]
            reach[k] = through = min(through, reach[k])
            nearest = k if through < least else nearest
            least = min(least, through)
        total += least
        last = left - 1
        parts[nearest], parts[last] = parts[last], parts[nearest]
        parent[nearest], parent[last] = parent[last], parent[nearest]
        reach[nearest] = reach[last]
    return total
