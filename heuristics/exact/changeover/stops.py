"""The fewest stops that each set of boards needs, whatever is loaded. It prunes the programme."""

from __future__ import annotations

import numpy as np

from pcbplan.heuristics.compiling.jit import compiled
from pcbplan.problems.changeover.essentials import Essentials
from pcbplan.problems.placement.board import Ints, Mask

_MOST_BOARDS = 19  # the work triples with each


def fewest_stops(core: Essentials, halt: Ints) -> Ints:
    """By the set's bits. Empty where stops are free or the boards too many."""
    n = len(core.names) if core.problem.per_stop and len(core.names) <= _MOST_BOARDS else 0
    users = (1 << np.arange(n)) @ core.uses[:n]
    # Summed over subsets, this is the width of the types that only boards of a set use.
    own = np.bincount(users, weights=core.widths, minlength=1 << n)
    for board in range(n):
        halves = own.reshape(-1, 2, 1 << board)
        halves[:, 1] += halves[:, 0]
    fewest = np.zeros((1 << n) * bool(n), np.int64)
    _partition(own[-1] - own[::-1] <= core.problem.slots, fewest, halt)
    return fewest


@compiled
def _partition(fits: Mask, fewest: Ints, halt: Ints) -> None:
    """A set needs as many stops as without its first board, or one more."""
    for boards in range(1, len(fewest)):
        if halt[0]:
            return
        others = boards & (boards - 1)
        fewest[boards], apart = fewest[others] + 1, others
        while apart and fewest[boards] > fewest[others]:
            apart = (apart - 1) & others
            if fits[boards ^ apart] and fewest[apart] < fewest[others]:
                fewest[boards] = fewest[others]
