"""Rows for the optional rules of a placement problem. A plain problem gets none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise, product
from typing import Any

from pyomo.environ import ConcreteModel, Constraint

from pcbplan.problems import Placement


def add_widths(m: ConcreteModel, problem: Placement) -> None:
    """Banks and `slots` need no rows, since a start that they rule out has no y."""
    if "width" not in problem.rules:
        return
    covering: dict[int, list[tuple[str, int]]] = defaultdict(list)  # the feeders that reach a slot
    rack = problem.rack
    for t, start in m.y:
        for l in range(start, start + rack.width(t)):
            covering[l].append((t, start))
    m.one_feeder_covers = Constraint(
        sorted(covering), rule=lambda m, l: sum(m.y[t, s] for t, s in covering[l]) <= 1
    )


def rank_positions(m: ConcreteModel, problem: Placement) -> None:
    """For a model in which x[i, p] = 1 when i is the p-th part placed."""
    add_ranks(m, problem, lambda i: sum(p * m.x[i, p] for p in m.positions))


def add_ranks(m: ConcreteModel, problem: Placement, position: Callable[[str], Any]) -> None:
    """`position` gives a part's place in the order, as an expression with whole values."""
    if "rank" not in problem.rules:
        return
    by_rank: dict[int, list[str]] = defaultdict(list)
    for part in sorted(problem.components, key=lambda part: part.rank):
        by_rank[part.rank].append(part.ref)
    # Each part with each of the next higher rank
    pairs = [
        pair for lower, higher in pairwise(by_rank.values()) for pair in product(lower, higher)
    ]
    m.lower_rank_first = Constraint(pairs, rule=lambda m, i, j: position(i) + 1 <= position(j))
