"""What to keep on the machine, once the order of the boards is known."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

Types = frozenset[str]


@dataclass(frozen=True)
class Rack:
    """A machine's slots, the widths that differ from 1, and what is on it at the start."""

    slots: int
    widths: Mapping[str, int]
    loaded: Types

    def width_of(self, name: str) -> int:
        return self.widths.get(name, 1)

    def width(self, types: Iterable[str]) -> int:
        return sum(map(self.width_of, types))

    def kept_soonest(
        self, needs: Sequence[Types], only: Collection[str] | None = None
    ) -> list[Types]:
        """Set-ups in which a feeder stays on between two uses, the soonest use first, if it fits.

        That loads the fewest if all that may stay, which are `only` those, are equally wide.
        """
        setups = [set(need) for need in needs]
        room = [self.slots - self.width(need) for need in needs]
        last_use = dict.fromkeys(self.loaded, -1)
        for place, need in enumerate(needs):
            known = (t for t in need if t in last_use and (only is None or t in only))
            for name in sorted(known, key=lambda t: (-last_use[t], self.width_of(t), t)):
                idle, width = range(place - 1, last_use[name], -1), self.width_of(name)
                if all(room[between] >= width for between in idle):
                    for between in idle:
                        room[between] -= width
                        setups[between].add(name)
            last_use |= dict.fromkeys(need, place)
        return [frozenset(setup) for setup in setups]

    def merged(self, needs: Sequence[Types]) -> list[Types]:
        """For each board, the needs of its whole run. Runs are as long as will fit."""
        runs, lengths = [self.loaded], [0]
        for need in needs:
            is_open = len(runs) > 1 and self.width(runs[-1] | need) <= self.slots
            if is_open or need <= runs[-1]:
                runs[-1] |= need
                lengths[-1] += 1
            else:
                runs.append(need)
                lengths.append(1)
        return [run for run, length in zip(runs, lengths, strict=True) for _ in range(length)]

    def tidied(self, needs: Sequence[Types], setups: Sequence[Iterable[str]]) -> list[Types]:
        """At no more cost: nothing goes on in vain, or comes off before its room is needed."""
        useful: list[Types] = []
        later: Types = frozenset()
        for need, setup in zip(reversed(needs), reversed(setups), strict=True):
            later = need | later.intersection(setup)
            useful.append(later)
        tidy = [self.loaded]
        for wanted in reversed(useful):
            staying, room = set(wanted), self.slots - self.width(wanted)
            for name in sorted(tidy[-1] - wanted, key=lambda t: (self.width_of(t), t)):
                if self.width_of(name) <= room:
                    staying.add(name)
                    room -= self.width_of(name)
            tidy.append(frozenset(staying))
        return tidy[1:]
