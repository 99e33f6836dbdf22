"""What a link between two parts weighs, when table and carrier each count for a share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.bounds.chip_shooter.carrier import Carrier
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import Floats, Ints, Mask


class Timings(NamedTuple):
    """Of some links: the table's time past the index, on either side of the short move."""

    within: Floats
    beyond: Floats
    below: Floats  # the carrier's overruns that are nearest to `beyond`
    above: Floats
    must_move: Mask
    may_move: Mask

    @classmethod
    def of(cls, board: TurretBoard, carrier: Carrier, a: Ints, b: Ints, most: float) -> Timings:
        """The links between parts `a` and `b`, as if none took more than `most`. Broadcasts."""
        index = board.machine.index_time
        late = (board.table_times(a, b).clip(None, most) - index).clip(0)
        within = np.minimum(late, carrier.short_move - index)
        changes = board.type_of[a] != board.type_of[b]
        may_move = changes | (board.most_feeders[board.type_of[a]] > 1)
        return cls(
            within, late - within, *carrier.overruns_around(late - within), changes, may_move
        )

    def at(self, index: Ints | tuple[Ints, Ints]) -> Timings:
        return Timings._make(values[index] for values in self)


class Mixture(NamedTuple):
    split: float  # up to the short move, the first so many seconds count the table
    carrier: float  # past it, the share of the carrier's overrun that counts
    per_move: float

    def weights(self, links: Timings) -> Floats:
        """Past the short move, the table counts what the carrier's share leaves of any step."""
        beyond = np.minimum(*self._left_over(links))
        return np.asarray(
            np.minimum(links.within, self.split) + beyond + self.per_move * self.moves(links)
        )

    def moves(self, links: Timings) -> Mask:
        return links.must_move if self.per_move >= 0 else links.may_move

    def matched_overruns(self, links: Timings) -> Floats:
        """The overrun that leaves each link least."""
        with_shorter, with_longer = self._left_over(links)
        return np.where(with_shorter <= with_longer, links.below, links.above)

    def _left_over(self, links: Timings) -> tuple[Floats, Floats]:
        return links.beyond - self.carrier * links.below, (1 - self.carrier) * links.above
