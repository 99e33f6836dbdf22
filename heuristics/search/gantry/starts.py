"""Fresh tours to anneal: a draft of the tips, filled with parts, and busy feeders close by."""

from __future__ import annotations

import numpy as np

from pcbplan.budget import Budget
from pcbplan.heuristics.search.gantry.drafts import Drafter
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.gantry.tour import IDLE, PLACE, Tour, in_nozzle_order
from pcbplan.problems.placement.board import Floats, Ints

_FEW_TYPES = 6  # up to which any arrangement is worth a try
_DRAFTING_SECONDS, _TRIES = 0.1, 8


def drafted_plan(problem: Placement) -> PlacementPlan:
    """A fair plan that needs no compiled code."""
    board = GantryBoard.of(problem)
    starts, rng = Starts(board, 0, Budget(_DRAFTING_SECONDS)), np.random.default_rng(0)
    tours = (starts.tour(rng, turn) for turn in range(_TRIES))
    return board.plan_of(min(tours, key=lambda tour: sum(board.times(tour))))


class Starts:
    def __init__(self, board: GantryBoard, seed: int, budget: Budget) -> None:
        machine, drafter = board.machine, Drafter(board)
        self._board, self._class_of = board, drafter.class_of
        self._drafts = drafter.drafts(seed, budget)
        self._may_start, self._widths = board.may_hold(), board.widths()
        # A typical round trip for each type (rows) from each slot
        x, y, shown = (
            np.bincount(board.type_of, each) / board.counts for each in (*board.xy.T, board.aligned)
        )
        centres, middle = np.column_stack([x, y])[:, None], np.median(board.xy, axis=0)
        via = np.where(shown[:, None, None] > 0.5, machine.camera or centres, centres)
        self._trips = machine.travel(centres, board.slots) + machine.travel(board.slots, via)
        self._trips += machine.travel(via, centres)
        self._change = machine.change_time + machine.travel(middle, machine.changer or middle)

    def tour(self, rng: np.random.Generator, turn: int) -> Tour:
        """The drafts that may be best take turns."""
        board, trip = self._board, self._trips.min(axis=1).mean() * rng.uniform(0.4, 1.3)
        costs = np.array([len(d.tips) * trip + d.changes * self._change for d in self._drafts])
        hopeful = np.flatnonzero(costs <= costs.min() + trip)
        draft = self._drafts[hopeful[turn % len(hopeful)]]
        slots = self._slots(rng)[board.type_of]
        cells = np.argsort(draft.classes, axis=None, kind="stable")[-len(slots) :]
        parts = np.full(draft.classes.shape, IDLE)
        parts.flat[cells] = np.lexsort((board.xy[:, 0], slots, self._class_of))
        tour = in_nozzle_order(parts, slots[parts], draft.tips)
        by_rank = np.lexsort((board.ranks[parts], parts == IDLE))
        tour.turns[:, PLACE] = np.where(tour.turns[:, PLACE] == IDLE, IDLE, by_rank)
        return tour

    def _slots(self, rng: np.random.Generator) -> Ints:
        """A slot for each type. Those with little choice come first, and then the busiest."""
        board, choice = self._board, self._may_start.sum(axis=1)
        disorder = rng.random() * min(1.0, _FEW_TYPES / len(board.types)) ** 2
        trips = self._trips * rng.uniform(1, 1.03 + disorder, len(board.slots))
        has_choice = 2 * choice >= choice.max()
        # Narrow feeders may leave no room for a wide one, which then has to go before them.
        for keys in ((-board.counts, has_choice), (-board.counts, -self._widths, has_choice)):
            if (slots := self._nearest_free(trips, np.lexsort(keys))) is not None:
                return slots
        held = board.problem.rack.filled(board.types, board.problem.loaded)
        return np.array([held.index(name) for name in board.types])

    def _nearest_free(self, trips: Floats, types: Ints) -> Ints | None:
        board = self._board
        chosen, taken = np.zeros(len(types), np.int64), np.zeros(len(board.slots), dtype=bool)
        for t in types:
            own, width = board.loaded == t, self._widths[t]
            options = np.flatnonzero(own if own.any() else self._may_start[t])
            cheapest = options[trips[t, options].argsort()]
            slot = next((s for s in cheapest if not taken[s : s + width].any()), None)
            if slot is None:
                return None
            chosen[t], taken[slot : slot + width] = slot, True
        return chosen
