"""Held and Karp's relaxation of a tour."""

from __future__ import annotations

import numpy as np

from pcbplan.problems.placement.board import Floats, Ints


def one_tree(weights: Floats) -> tuple[Ints, Ints]:
    """The ends of the edges of a lightest tree on nodes 1.., and of node 0's two lightest edges.

    This is Prim's method. SciPy's spanning tree sorts all n² edges, and reads a zero as no edge.
    """
    n = len(weights)
    parent = np.ones(n, dtype=np.int64)
    closed = np.zeros(n)
    closed[:2] = np.inf
    reach = weights[1] + closed
    for _ in range(n - 2):
        node = reach.argmin()
        closed[node] = reach[node] = np.inf
        row = weights[node] + closed
        parent[row < reach] = node
        np.minimum(reach, row, out=reach)
    nearest = np.argpartition(weights[0, 1:], 1)[:2] + 1
    return np.concatenate([[0, 0], np.arange(2, n)]), np.concatenate([nearest, parent[2:]])
