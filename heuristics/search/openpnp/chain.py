"""One annealing chain among the plans that OpenPnP follows."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from pcbplan.heuristics.draws import Dice
from pcbplan.heuristics.layouts.gantry import gantry_layout
from pcbplan.heuristics.search.openpnp.moves import Lookup, anneal
from pcbplan.heuristics.search.openpnp.ring import (
    AFTER,
    BEFORE,
    COST,
    HOME,
    LINK,
    PART,
    TIP,
    UNLINKED,
    Ring,
    Rules,
    X,
    settle,
)
from pcbplan.problems.gantry.tour import IDLE
from pcbplan.problems.openpnp.board import OpenPnpBoard
from pcbplan.problems.placement.board import Ints

_NEAR, _ALIKE = 8, 4


class Ground:
    """What all chains of a search share."""

    def __init__(self, board: OpenPnpBoard) -> None:
        self.board, self.layout, parts = board, gantry_layout(board), len(board.xy)
        self.choices = np.zeros(board.tips.lifts.shape, np.int64)
        for part, nozzles in enumerate(board.choices):
            for k, tips in enumerate(nozzles):
                self.choices[part, k, : len(tips)] = tips
        # Far apart along a third axis, the types are each other's last neighbours.
        by_type = np.column_stack([board.xy, board.type_of * (1 + 2 * np.ptp(board.xy))])
        partners = [
            KDTree(points).query(points, list(range(1, min(count + 1, parts) + 1)))[1]
            for points, count in ((board.xy, _NEAR), (by_type, _ALIKE))
        ]
        movable = np.setdiff1d(np.arange(len(board.types)), board.loaded)
        partners_of = np.ascontiguousarray(np.hstack(partners), np.int64)
        self.lookup = Lookup(partners_of, movable, board.may_hold(), board.today)


class Chain:
    def __init__(self, ground: Ground, rows: Ints, held: Ints, dice: Dice) -> None:
        board, (count, nozzles) = ground.board, rows.shape
        self._ground, self._dice, size = ground, dice, 2 * len(board.xy) + 2
        sources = board.sources(held)
        slots = np.full((len(sources), max(map(len, sources))), IDLE)
        for t, own in enumerate(sources):
            slots[t, : len(own)] = own
        self._rules = Rules(np.array(board.turns), ground.choices, board.type_of, slots)

        cells, figures = np.full((size, 3, max(nozzles, 2)), UNLINKED), np.zeros((size, 3))
        linked = np.arange(count + 1)
        cells[linked, LINK, BEFORE] = np.roll(linked, 1)
        cells[linked, LINK, AFTER] = np.roll(linked, -1)
        cells[linked[1:], PART, :nozzles] = rows
        cells[HOME, TIP, :nozzles], figures[HOME, X:] = board.tips.start, board.machine.home
        touched, is_touched = np.zeros(size + 1, np.int64), np.zeros(size, np.int64)
        touched[: count + 2], is_touched[linked] = [count + 1, *linked], 1
        needed = np.zeros(nozzles, np.int64)
        self._ring = Ring(cells, figures, cells.copy(), figures.copy(), touched, is_touched, needed)
        settle(ground.layout, self._rules, self._ring)
        touched[0] = is_touched[:] = 0
        self._where = np.empty(len(board.xy), np.int64)
        self._where[rows[rows != IDLE]] = np.nonzero(rows != IDLE)[0] + 1

    @property
    def cost(self) -> float:
        return float(self._ring.figures[:, COST].sum()) + self._ground.board.dwell

    def anneal(self, temperature: float, moves: int) -> None:
        layout, lookup = self._ground.layout, self._ground.lookup
        anneal(layout, self._rules, lookup, self._ring, self._where, self._dice, temperature, moves)

    def rows(self) -> Ints:
        cells, order = self._ring.cells, [HOME]
        after = cells[:, LINK, AFTER].tolist()
        while after[order[-1]] != HOME:
            order.append(after[order[-1]])
        return cells[order[1:], PART, : len(self._rules.turns)]

    def held(self) -> Ints:
        held, movable = self._ground.board.loaded.copy(), self._ground.lookup.movable
        held[self._rules.sources[movable, 0]] = movable
        return held
