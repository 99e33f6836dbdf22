"""What the moves look up: where each part is, and which others are worth trying with it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.placement.board import Ints, Mask

_NEAR_PARTS, _MATES = 12, 4


class Lookup(NamedTuple):
    """Shared by all chains."""

    type_of: Ints
    by_type: Ints  # the parts of type t are by_type[first[t] : first[t + 1]]
    first: Ints
    near: Ints  # (parts, some): those closest to each
    mates: (
        Ints  # (parts, nozzles, nozzles, some): those under the second nozzle as the first places
    )
    loaded: Ints
    may_start: Mask  # (types, slots)
    widths: Ints
    most_feeders: Ints


def lookup_for(board: GantryBoard) -> Lookup:
    tree, parts = KDTree(board.xy), len(board.xy)
    shifts = board.offsets[None] - board.offsets[:, None]
    distinct, which = np.unique(shifts.reshape(-1, 2), axis=0, return_inverse=True)
    some = list(range(1, min(_MATES, parts) + 1))
    mates = np.asarray(tree.query(board.xy[:, None] + distinct, some, p=np.inf)[1])
    near = tree.query(board.xy, list(range(min(2, parts), min(_NEAR_PARTS, parts) + 1)))[1]
    return Lookup(
        type_of=board.type_of,
        by_type=np.argsort(board.type_of, kind="stable"),
        first=np.append(0, np.cumsum(board.counts)),
        near=np.ascontiguousarray(near, dtype=np.int64),
        mates=np.ascontiguousarray(mates[:, which.reshape(shifts.shape[:2])], dtype=np.int64),
        loaded=board.loaded,
        may_start=board.may_hold(),
        widths=board.widths(),
        most_feeders=board.most_feeders,
    )
