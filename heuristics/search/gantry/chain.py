"""One annealing chain on a gantry."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.arrays import copy
from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.heuristics.draws import Dice, below, uniform
from pcbplan.heuristics.layouts.gantry import GantryLayout
from pcbplan.heuristics.search.chains import SMALL_BOARD
from pcbplan.heuristics.search.gantry.costing import settle
from pcbplan.heuristics.search.gantry.cycles import (
    COUNT,
    HOME,
    PART,
    TOTAL,
    Cycles,
    cycles_of,
    tour_in,
)
from pcbplan.heuristics.search.gantry.feeder_moves import Feeders, move_feeders, repick
from pcbplan.heuristics.search.gantry.lookup import Lookup
from pcbplan.heuristics.search.gantry.part_moves import exchange_parts, move_cycles, turn_phase
from pcbplan.heuristics.search.gantry.tip_moves import fit_tips, retip_run
from pcbplan.heuristics.search.journal import close
from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.gantry.tour import IDLE, PLACE, Tour
from pcbplan.problems.placement.board import Floats, Ints

# Shares of the moves, in thousandths. Exchanges of parts get the rest.
_FEEDER_MOVES, _REPICKS, _RETIPS, _CYCLE_MOVES, _TURNS = 120, 120, 5, 150, 70


class State(NamedTuple):
    cycles: Cycles
    feeders: Feeders
    where: Ints  # each part's cycle and nozzle
    spares: Ints  # how many cycles are out of use, and then which
    best_cells: Ints
    best_cost: Floats


class Chain:
    def __init__(
        self, board: GantryBoard, layout: GantryLayout, lookup: Lookup, tour: Tour, dice: Dice
    ) -> None:
        parts, count, self._layout = len(board.xy), len(tour.parts), layout
        cycles, held = cycles_of(tour, parts), board.loaded.copy()
        c, k = tour.steps()
        where = np.empty((parts, 2), np.int64)
        where[tour.parts[c, k]] = np.column_stack([c + 1, k])
        held[tour.slots[c, k]] = board.type_of[tour.parts[c, k]]
        spares = np.append(parts + 1 - count, np.arange(parts + 1, 0, -1))
        feeders = Feeders(held, held.copy(), held.copy())
        self._state = State(cycles, feeders, where, spares, cycles.cells.copy(), np.array([np.inf]))
        self._given, self._dwell = (layout, lookup, self._state, dice), board.dwell
        # A feeder move takes time in proportion to its feeders' parts.
        movable = len(board.types) - len(set(board.loaded[board.loaded >= 0]))
        repicks = _REPICKS * board.problem.allows_duplication
        feeder_moves = min(_FEEDER_MOVES, 1 + 400 * len(board.types) // parts)
        feeder_moves *= bool(movable or repicks)
        shares = [feeder_moves, repicks, _RETIPS * layout.has_tips, _CYCLE_MOVES, _TURNS]
        self._shares = np.cumsum(shares)
        settle(layout, cycles)
        cycles.marks[:] = cycles.touched[0] = 0

    def anneal(self, temperature: float, moves: int, halt: Ints) -> float:
        """Try `moves` random moves. Returns the least cost so far."""
        _anneal(*self._given, self._shares, halt, temperature, moves)
        return float(self._state.best_cost[0]) + self._dwell

    def best(self) -> Tour:
        return tour_in(self._state.best_cells, self._layout)


@compiled
def _anneal(
    layout: GantryLayout,
    lookup: Lookup,
    state: State,
    dice: Dice,
    shares: Ints,
    halt: Ints,
    temperature: float,
    moves: int,
) -> None:
    cycles, feeders, where, spares = state.cycles, state.feeders, state.where, state.spares
    cost = 0.0
    for c in range(len(cycles.figures)):
        cost += cycles.figures[c, TOTAL]
    _keep_if_best(state, cost)
    for _ in range(moves):
        if halt[0]:
            break
        kind, is_valid = below(dice, 1000), True
        if kind < shares[0]:
            is_valid = move_feeders(lookup, feeders, cycles, where, dice)
        elif kind < shares[1]:
            is_valid = repick(lookup, feeders, cycles, where, dice)
        elif kind < shares[2]:
            retip_run(layout, cycles, where, dice)
        elif kind < shares[3]:
            move_cycles(cycles, where, dice)
        elif kind < shares[4]:
            turn_phase(cycles, where, dice)
        else:
            exchange_parts(layout, lookup, cycles, where, spares[spares[0]], dice)
        if layout.has_tips and kind >= shares[2]:
            is_valid = fit_tips(layout, cycles, dice)
        change = settle(layout, cycles) if is_valid else math.inf
        is_taken = change <= 0 or change < -temperature * math.log(uniform(dice))
        if is_taken:
            cost += change
            _take(state, len(layout.offsets))
            if kind < shares[1]:
                copy(feeders.tried, feeders.held)
            if len(where) <= SMALL_BOARD:
                _keep_if_best(state, cost)
        close(cycles, not is_taken)
    _keep_if_best(state, cost)


@inlined
def _take(state: State, nozzles: int) -> None:
    cycles, spares = state.cycles, state.spares
    if cycles.cells[spares[spares[0]], COUNT, PLACE]:
        spares[0] -= 1
    for place in range(1, cycles.touched[0] + 1):
        c = cycles.touched[place]
        if c != HOME and cycles.saved_cells[c, COUNT, PLACE] and not cycles.cells[c, COUNT, PLACE]:
            spares[0] += 1
            spares[spares[0]] = c
        if 0 < cycles.cells[c, COUNT, PLACE] < nozzles:
            for entry in range(len(cycles.roomy)):
                was = cycles.roomy[entry]
                if was == c or cycles.cells[was, COUNT, PLACE] in (0, nozzles):
                    break
            cycles.roomy[entry] = c
        for k in range(nozzles):
            part = cycles.cells[c, PART, k]
            if part != IDLE:
                state.where[part, 0], state.where[part, 1] = c, k


@inlined
def _keep_if_best(state: State, cost: float) -> None:
    if cost < state.best_cost[0] * (1 - 1e-12):
        state.best_cost[0] = cost
        cells, best = state.cycles.cells.flat, state.best_cells.flat
        for entry in range(state.best_cells.size):
            best[entry] = cells[entry]
