"""One case as arrays. Its slots are numbered from left to right."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.exact.chip_shooter.bands import Times, band_edges, banded
from pcbplan.heuristics.exact.chip_shooter.cases import Case
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import EMPTY, Floats, Ints

REACH = 4  # feeders further apart than so many slots are not counted


class Layout(NamedTuple):
    lag: int  # the carrier makes a move while the table makes the one so many before it
    edges: Floats  # of the bands of time
    feeder_of: Ints
    loaded: Ints  # per feeder: its slot, or EMPTY
    free: Ints
    anchor: int  # a feeder that stays in the left half, or EMPTY
    slots: Ints  # the board's own number for each slot
    # The links between parts of feeders `pairs[p]` are starts[p] : starts[p + 1], shortest first.
    pairs: Ints
    starts: Ints
    ends: Ints
    link: Ints  # between each two parts
    table: Times  # per link
    move: Ints  # between each two slots
    carrier: Times  # per move, shortest first


def layout_of(board: TurretBoard, case: Case) -> Layout:
    n, feeders = len(board.xy), len(case.slot_of)
    slots = np.concatenate([case.slot_of[case.slot_of != EMPTY], case.free])
    slots = slots[np.argsort(board.slots[slots], kind="stable")]
    rank = np.full(len(board.slots) + 1, EMPTY)
    rank[slots] = np.arange(len(slots))
    free = rank[case.free]
    carrier, move = np.unique(board.carrier_times(slots[:, None], slots), return_inverse=True)
    move = move.reshape(len(slots), -1)

    ends = np.column_stack(np.triu_indices(n, 1))
    table = board.table_times(*ends.T)
    codes = np.sort(case.feeder_of[ends]) @ np.array([feeders, 1])
    order = np.lexsort((table, codes))
    codes, starts = np.unique(codes[order], return_index=True)
    ends, link = ends[order], np.zeros((n, n), np.int64)
    link[ends[:, 0], ends[:, 1]] = link[ends[:, 1], ends[:, 0]] = np.arange(len(ends))
    edges = band_edges(board.slots[slots] / board.machine.carrier_speed, board.machine.index_time)
    return Layout(
        lag=(board.machine.gap + 1) % n,
        edges=edges,
        feeder_of=case.feeder_of,
        loaded=rank[case.slot_of],
        free=free,
        anchor=int(np.bincount(case.feeder_of).argmax()) if case.mirrored else EMPTY,
        slots=slots,
        pairs=np.column_stack(np.divmod(codes, feeders)),
        starts=np.append(starts, len(ends)),
        ends=ends,
        link=link,
        table=banded(table[order], edges),
        move=move,
        carrier=banded(carrier, edges),
    )
