"""gantry-flow's rows on the exact network, without connectivity, as sparse matrices."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from pcbplan.bounds.gantry.entries import Entry, matrix_of
from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.gantry.networks.pairs import HOME, PART, SLOT, Pairs
from pcbplan.problems.gantry.tour import IDLE
from pcbplan.problems.placement.board import Floats


class Rows(NamedTuple):
    lower: Floats
    upper: Floats
    arcs: csc_array
    feeders: csc_array  # a column for each type in each slot that it may hold

    def worth(self, prices: Floats) -> float:
        """A plan travels at least this long, plus the reduced costs of its arcs."""
        sides = np.where(prices > 0, self.lower, np.where(prices < 0, self.upper, 0))
        return float(prices @ sides - np.maximum(prices @ self.feeders, 0).sum())


def rows_of(board: GantryBoard, pairs: Pairs) -> Rows:
    parts, holds, limits = len(board.xy), board.may_hold(), []

    def add(count: int, lower: float, upper: ArrayLike) -> int:
        """Add so many rows, and give the first."""
        limits.append(np.broadcast_arrays(lower, upper, np.zeros(count))[:2])
        return sum(len(each[0]) for each in limits[:-1])

    add(1, 1, 1)  # home is left once
    add(int(pairs.head.max()), 0, 0)  # every other node is left as often as entered
    placed, cycles = add(parts, 1, 1), add(1, math.ceil(parts / len(board.offsets)), np.inf)
    # Where a type has a choice of slots, each of its parts needs the feeder that it uses.
    sources = holds[board.type_of] & (holds.sum(axis=1) > 1)[board.type_of, None]
    source = add(int(sources.sum()), -np.inf, 0) + np.cumsum(sources).reshape(sources.shape) - 1
    copies, room = add(len(holds), 1, board.most_feeders), add(len(holds.T), -np.inf, 1)
    lower, upper = np.hstack(limits)

    arcs, entering = np.arange(len(pairs.head)), np.flatnonzero(pairs.head != HOME)
    uses: list[Entry] = [
        (pairs.tail, arcs, 1),
        (pairs.head[entering], entering, -1),
        (cycles, arcs[pairs.is_cycle], 1),
    ]
    for k in range(len(board.offsets)):
        own = np.flatnonzero(pairs.facts[:, PART + k] != IDLE)
        part, slot = pairs.facts[own, PART + k], pairs.facts[own, SLOT + k]
        chooses = sources[part, slot]
        uses += [(placed + part, own, 1), (source[part, slot][chooses], own[chooses], 1)]

    (t, start), (part, slot) = np.nonzero(holds), np.nonzero(sources)
    choice, widths = np.cumsum(holds).reshape(holds.shape) - 1, board.widths()[t]
    supply: list[Entry] = [
        (source[sources], choice[board.type_of[part], slot], -1),
        (copies + t, choice[holds], 1),
        *(
            (room + start[widths > w] + w, choice[holds][widths > w], 1)
            for w in range(widths.max())
        ),
    ]
    return Rows(lower, upper, matrix_of(uses, len(lower)), matrix_of(supply, len(lower)))
