"""The ways in which a race is run."""

from __future__ import annotations

from typing import NamedTuple

_LEAST_LAPS, _MOST_ENTRANTS = 300, 1000


class Course(NamedTuple):
    """Temperatures are in mean steps. A lap is a visit to every position of the sequence."""

    hot: float = 0.35
    cold: float = 0.07
    arranging_share: float = 0.0  # of the effort; without it, all start from the best plan
    laps_per_part: float = 8  # for each entrant
    first_stage: tuple[float, float] = (0.08, 0.3)  # its least and most share of the race

    def width(self, laps: float, parts: int) -> float:
        """How many entrants so many laps are enough for."""
        return min(laps / max(_LEAST_LAPS, self.laps_per_part * parts), _MOST_ENTRANTS)


OPEN = Course(arranging_share=0.2)
# A small board keeps its best plan after every move, so it need not get as cold.
SMALL = OPEN._replace(hot=0.45, cold=0.15)
# Among sequences for the same feeders the best shows late, so many short runs do better.
REPLAY = Course(laps_per_part=2, first_stage=(0.6, 0.6))


def polish(luck: float) -> Course:
    """It keeps most of the best plan: the more, the nearer `luck` is to 0 than to 1."""
    return Course(hot=0.12 + 0.18 * luck)
