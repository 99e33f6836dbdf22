"""Which tip lifts which part on which nozzle, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pcbplan.problems.gantry.machine import ANY_TIP, Gantry
from pcbplan.problems.placement.board import Ints, Mask
from pcbplan.problems.placement.records import Component

BARE = 0  # the number of no tip at all
FREE = -1  # at the start: whichever tip the first cycle has


@dataclass(frozen=True, eq=False)
class Tips:
    names: tuple[str | None, ...]
    takes: Mask  # (nozzles, tips)
    lifts: Mask  # (parts, nozzles, tips)
    start: Ints  # per nozzle

    @classmethod
    def of(cls, machine: Gantry, parts: Sequence[Component]) -> Self:
        nozzles = machine.nozzles
        names = (None, *dict.fromkeys(tip for nozzle in nozzles for tip in nozzle.tips))
        alike = {part.tips: part for part in parts}
        lifts = {
            tips: np.array([[nozzle.lifts(part, tip) for tip in names] for nozzle in nozzles])
            for tips, part in alike.items()
        }
        start = [FREE if z.holds == ANY_TIP else names.index(z.holds) for z in nozzles]
        return cls(
            names=names,
            takes=np.array([[tip is None or tip in z.tips for tip in names] for z in nozzles]),
            lifts=np.array([lifts[part.tips] for part in parts]),
            start=np.array(start, dtype=np.int64),
        )

    def useful(self) -> Tips:
        """Without tips for which a nozzle has one of its own that lifts as much.

        Putting that one in their place only ever saves changes, so some best plan remains.
        """
        takes, is_own = self.takes.copy(), self.takes.sum(axis=0) == 1
        is_own &= np.arange(len(self.names)) != BARE
        for k, tip in np.argwhere(self.takes).tolist():
            as_good = (self.lifts[:, k, tip, None] & ~self.lifts[:, k]).sum(axis=0) == 0
            as_good[tip] = False
            if tip != self.start[k] and (as_good & takes[k] & is_own).any():
                takes[k, tip] = False
        return replace(self, takes=takes, lifts=self.lifts & takes)

    def changes(self, tips: Ints) -> Mask:
        """Whether each nozzle (columns) changes before each cycle, given every cycle's tips."""
        before = np.vstack([self.start, tips[:-1]])
        return np.asarray((before != tips) & (before != FREE))
