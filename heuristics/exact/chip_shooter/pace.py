"""How far each pass of the branch and bound raises its target.

The work grows about exponentially with the target, so two passes foretell the next.
"""

from __future__ import annotations

import math
from typing import NamedTuple

_FIRST_RISE, _LONGEST_RISE = 0.002, 0.03  # of the best plan's cost
_GROWTH, _MOST_RISE_GROWTH = 5.0, 1.5  # from pass to pass: of the work, and of the rise
_LEAST_GROWTH = 1.2  # a pass that could do no more is not worth its time
_TIME_SHARE = 0.6  # of what is left, for one pass. One that is cut short shows nothing
_PATIENCE, _LEAST_ALLOWANCE = 6.0, 0.1  # times what was foretold, and a share of what is left
_FARTHEST_SIGHT = 200.0  # times the last pass. Quicker passes foretell too little to give up on
_MOST_FAILURES = 3


class Stride(NamedTuple):
    rise: float
    seconds: float  # after which the pass is given up


class Pace:
    def __init__(self, cost: float) -> None:
        self._most, self._longest = _FIRST_RISE * cost, _LONGEST_RISE * cost
        self._per_fold = math.inf  # the rise that multiplies the work by e
        self._work, self._seconds, self._failures = 0, 1e-6, 0

    def next_stride(self, least: float, left: float, seconds: float) -> Stride | None:
        """`left` is the rise to a proof. None if these seconds would not buy a rise of `least`."""
        affordable = _TIME_SHARE * seconds / self._seconds
        if affordable < _LEAST_GROWTH or self._failures == _MOST_FAILURES:
            return None
        if affordable < _FARTHEST_SIGHT and self._per_fold * math.log(affordable) <= least:
            return None
        # Rather one long last pass than this one and a remnant.
        growth = affordable if affordable < 2 * _GROWTH else _GROWTH
        rise = min(self._per_fold * math.log(growth), self._most)
        if left <= min(1.5 * rise, self._per_fold * math.log(affordable / _TIME_SHARE)):
            rise = left
        foretold = self._seconds * math.exp(rise / self._per_fold)
        return Stride(rise, max(_PATIENCE * foretold, _LEAST_ALLOWANCE * seconds))

    def finished(self, rise: float, work: int, seconds: float) -> None:
        if self._work:
            self._per_fold = rise / math.log(max(work / self._work, _LEAST_GROWTH))
        self._most = min(_MOST_RISE_GROWTH * rise, self._longest)
        self._work, self._seconds, self._failures = work, max(seconds, 1e-6), 0

    def failed(self, rise: float) -> None:
        self._most, self._failures = rise / (2 if self._work else 4), self._failures + 1
