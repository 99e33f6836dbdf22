"""Which slot each part comes from, and what that puts in the slots. Both searches share it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.draws import Dice, below
from pcbplan.heuristics.layouts.placement import Layout
from pcbplan.problems.placement.board import EMPTY, Board, Ints


class Feeders(NamedTuple):
    """A slot that is not loaded holds a feeder only while some part comes from it."""

    pick: Ints  # per part
    held: Ints  # per slot: a type, EMPTY or FOREIGN
    users: Ints  # per slot
    copies: Ints  # per type
    by_type: Ints  # the parts of type t are by_type[first[t] : first[t + 1]]
    first: Ints


def feeders_of(board: Board, order: Ints, picks: Ints) -> Feeders:
    pick, held = np.empty_like(picks), board.loaded.copy()
    pick[order], held[picks] = picks, board.type_of[order]
    return Feeders(
        pick=pick,
        held=held,
        users=np.bincount(picks, minlength=len(held)),
        copies=np.bincount(held[held >= 0]),
        by_type=np.argsort(board.type_of, kind="stable"),
        first=np.concatenate([[0], np.cumsum(board.counts)]),
    )


@inlined
def other_slot(layout: Layout, feeders: Feeders, dice: Dice, part: int) -> int:
    """A random slot that has the part's type or may get it. Failing that, the part's own."""
    t, own = layout.type_of[part], int(feeders.pick[part])
    may_open = feeders.copies[t] < layout.most_feeders[t]
    if may_open or feeders.copies[t] > 1:
        # Choosing by way of another part would favour the busy copy until the others died out.
        slots = len(feeders.held)
        slot = below(dice, slots)
        for _ in range(slots):
            slot = slot - 1 if slot else slots - 1
            if slot != own and (
                feeders.held[slot] == t or (may_open and feeders.held[slot] == EMPTY)
            ):
                return slot
    return own


@inlined
def set_pick(layout: Layout, feeders: Feeders, part: int, slot: int) -> None:
    t, old = layout.type_of[part], feeders.pick[part]
    feeders.pick[part] = slot
    feeders.users[old] -= 1
    feeders.users[slot] += 1
    if feeders.held[slot] == EMPTY:
        feeders.held[slot] = t
        feeders.copies[t] += 1
    if feeders.users[old] == 0 and layout.loaded[old] == EMPTY:
        feeders.held[old] = EMPTY
        feeders.copies[t] -= 1
