"""Parts that trade places among the feeders, and what each trade is worth."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.problems.gantry.tour import Tour
from pcbplan.problems.openpnp.board import OpenPnpBoard
from pcbplan.problems.placement.board import EMPTY, Ints

LEAST_GAIN = 0.01  # seconds per board, below which nobody would reload a feeder


class Trade(NamedTuple):
    """The part in each of `slots` goes to the next, and the last to the first.

    `saving` is what the same cycles would take longer without this trade.
    """

    slots: tuple[int, ...]
    saving: float


def trades_of(board: OpenPnpBoard, tour: Tour) -> list[Trade]:
    """The most valuable first. Each can be made without the others."""
    goes_to, trades = _destinations(board, tour), []
    cost = sum(board.times(tour))
    while goes_to:
        # An open chain starts at a slot that none of the job's parts moves to.
        slots = [min(set(goes_to) - set(goes_to.values()) or goes_to)]
        while slots[-1] in goes_to and (slot := goes_to.pop(slots[-1])) != slots[0]:
            slots.append(slot)
        undone = _relabelled(board, tour, slots, np.roll(slots, 1))
        trades.append(Trade(tuple(slots), sum(board.times(undone)) - cost))
    return sorted(trades, key=lambda trade: -trade.saving)


def without_idle_moves(board: OpenPnpBoard, tour: Tour) -> Tour:
    """Put back every part, and undo every trade, that gains nothing."""
    while True:
        limit = sum(board.times(tour)) + LEAST_GAIN
        undoings = [(trade.slots, np.roll(trade.slots, 1)) for trade in trades_of(board, tour)]
        undoings += [(pair, np.array(pair[::-1])) for pair in _destinations(board, tour).items()]
        tours = (_relabelled(board, tour, list(old), new) for old, new in undoings)
        simpler = next((each for each in tours if sum(board.times(each)) < limit), None)
        if simpler is None:
            return tour
        tour = simpler


def _destinations(board: OpenPnpBoard, tour: Tour) -> dict[int, int]:
    """From the slot of today to the planned one, for the job's parts that move."""
    steps, moved = tour.steps(), {}
    pairs = zip(board.type_of[tour.parts[steps]].tolist(), tour.slots[steps].tolist(), strict=True)
    for t, slot in sorted(set(pairs)):
        if board.loaded[slot] == EMPTY and board.today[slot] != t:
            moved[int(np.flatnonzero(board.today == t)[0])] = slot
    return moved


def _relabelled(board: OpenPnpBoard, tour: Tour, old: list[int], new: Ints) -> Tour:
    slots = np.arange(len(board.slots))
    slots[old] = new
    return tour._replace(slots=slots[tour.slots])
