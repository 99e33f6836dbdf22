"""What a chip shooter's carrier must do under any arrangement."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import EMPTY, Floats

_MOST_SLOTS = 1000  # to list the moves between them


@dataclass(frozen=True, eq=False)
class Carrier:
    """In seconds."""

    places: Floats  # of the slots that the board can use
    short_move: float  # a step in which it moves lasts at least this long
    round_trip: float  # to the furthest feeder and back
    overrun: float  # its moves exceed `short_move` by at least this much in all

    @classmethod
    def of(cls, board: TurretBoard) -> Carrier:
        machine, types = board.machine, len(board.types)
        at = board.slots / machine.carrier_speed
        usable = np.sort(at[(board.loaded >= 0) | (board.loaded == EMPTY)])
        pitch = float(np.diff(usable).min()) if len(usable) > 1 else 0.0
        short_move = max(machine.index_time, pitch)

        # The narrowest window with a slot for every type, and with every feeder that cannot move.
        left, right = usable[: len(usable) - types + 1], usable[types - 1 :]
        pinned = at[(board.loaded >= 0) & (board.most_feeders[board.loaded.clip(0)] == 1)]
        if len(pinned):
            left, right = np.minimum(left, pinned.min()), np.maximum(right, pinned.max())
        round_trip = 2 * float((right - left).min())

        # Each stop that gains ground needs a part of its own, and a slot gives one each way.
        stops = int(np.minimum(board.counts, 2 * board.most_feeders).sum())
        if board.most_feeders.max() == 1:
            stops = min(stops, 2 * types - 2)
        return cls(usable, short_move, round_trip, max(0.0, round_trip - short_move * stops))

    def overruns_around(self, overrun: Floats) -> tuple[Floats, Floats]:
        """The nearest overruns that one move can have, from below and from above.

        Past the longest, the one above is `overrun` itself.
        """
        if (possible := self._overruns) is None:
            return overrun, overrun
        above = np.searchsorted(possible, overrun, side="right")
        return possible[above - 1], np.maximum(
            possible[above.clip(None, len(possible) - 1)], overrun
        )

    @cached_property
    def _overruns(self) -> Floats | None:
        if len(self.places) > _MOST_SLOTS:
            return None
        return np.unique((self.places[:, None] - self.places - self.short_move).clip(0))
