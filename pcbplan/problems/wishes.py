"""What is asked of a generator of random problems."""

from __future__ import annotations

import random
from typing import NamedTuple

from pcbplan.errors import InputError

_MOST_ENTRIES = 1_000_000


class Wish(NamedTuple):
    """Only `rng.random` is promised to repeat in every version of Python, so use nothing else."""

    rng: random.Random
    size: int
    groups: int
    clustered: bool
    spare: int

    def between(self, low: float, high: float) -> float:
        return low + (high - low) * self.rng.random()

    def require_entries(self, entries: int) -> None:
        if min(self.size, self.groups) < 1 or entries > _MOST_ENTRIES:
            raise InputError(
                f"{self.size}x{self.groups}: sizes start at 1x1, and end at "
                f"{_MOST_ENTRIES:,} entries"
            )
