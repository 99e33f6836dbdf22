"""Which nozzle wears which tip, and for how long. Single moves cannot find that, so it is drafted.

Parts of one rank that the same tips lift form a class. A draft counts parts, and ignores where
they lie.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from pcbplan.budget import Budget
from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.gantry.tips import BARE, FREE
from pcbplan.problems.gantry.tour import IDLE
from pcbplan.problems.placement.board import Ints

_MOST_DRAFTS, _WORK = 400, 12_000
_LONG, _VERY_LONG = 24, 120  # cycles


class Draft(NamedTuple):
    classes: Ints  # (cycles, nozzles), or IDLE
    tips: Ints
    changes: int


def _outline(draft: Draft) -> Hashable:
    """In a long plan, what matters is which tips work together, and about how long."""
    if len(draft.tips) < _LONG:
        return draft.tips.tobytes()
    together = Counter(map(tuple, draft.tips.tolist()))
    shares = {tips: round(_LONG * count / len(draft.tips) / 4) for tips, count in together.items()}
    # Which end comes first changes only the ways from home and back.
    opening = draft.tips[0].tobytes() if len(draft.tips) < _VERY_LONG else None
    mix = frozenset(item for item in shares.items() if item[1])
    return draft.changes, len(draft.tips), opening, mix


class Drafter:
    def __init__(self, board: GantryBoard) -> None:
        self._tips, self._in_order = board.tips.useful(), board.machine.in_nozzle_order
        keys = np.column_stack([board.ranks, self._tips.lifts.reshape(len(board.xy), -1)])
        _, first, class_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self.class_of: Ints = class_of.ravel()
        self._ranks = board.ranks[first].tolist()
        # The choosiest classes go first, since the others can fill any gap.
        self._by_choice = np.argsort(self._tips.lifts[first].sum(axis=(1, 2)), kind="stable")
        self._lifters = [
            [np.flatnonzero(row).tolist() for row in rows] for rows in self._tips.lifts[first]
        ]

    def drafts(self, seed: int, budget: Budget) -> list[Draft]:
        """Distinct random drafts, at least one."""
        rng = random.Random(seed)
        found: dict[Hashable, Draft] = {}
        tries = min(_MOST_DRAFTS, _WORK // (len(self._ranks) * len(self._tips.start)))
        for _ in range(max(tries, 1) if len(self._tips.names) > 1 else 1):
            draft = self._draft(rng, backwards=rng.random() < 0.4)
            found.setdefault(_outline(draft), draft)
            if budget.expired:
                break
        return list(found.values())

    def _draft(self, rng: random.Random, *, backwards: bool) -> Draft:
        left, nozzles = np.bincount(self.class_of).tolist(), len(self._tips.start)
        keeps_start = not backwards and rng.random() < 0.7
        now = self._tips.start.tolist() if keeps_start else [FREE] * nozzles
        waiting = sorted(self._by_choice.tolist(), key=self._ranks.__getitem__, reverse=backwards)
        eagerness, rows, repeats = rng.choice([0.2, 0.6, 1.0, 1.0]), [], []
        while waiting:
            load = self._load(rng, waiting, left, now, eagerness, backwards)
            takers = Counter(g for g in load if g != IDLE)
            again = min(left[g] // count for g, count in takers.items())
            for g, count in takers.items():
                left[g] -= again * count
            waiting = [g for g in waiting if left[g]]
            rows.append((load, now.copy()))
            repeats.append(1 + again)
        classes, tips = np.repeat(rows, repeats, axis=0).transpose(1, 0, 2)
        for c in reversed(range(len(tips) - 1)):
            for k in np.flatnonzero(tips[c] == FREE):  # not in use yet, so it may as well be ready
                tips[c, k] = BARE if tips[c + 1, k] in tips[c] else tips[c + 1, k]
        way = slice(None, None, -1 if backwards else 1)
        classes, tips = classes[way], np.maximum(tips, BARE)[way]
        return Draft(classes, tips, int(self._tips.changes(tips).sum()))

    def _load(
        self,
        rng: random.Random,
        waiting: list[int],
        left: list[int],
        now: list[int],
        eagerness: float,
        backwards: bool,
    ) -> list[int]:
        """One cycle's classes, taken out of `left`. A nozzle with nothing to lift may change."""
        load, free = [IDLE] * len(now), list(range(len(now)))[:: -1 if backwards else 1]
        while free and (lowest := next((g for g in waiting if left[g]), None)) is not None:
            rank = self._ranks[lowest]
            due = [g for g in waiting if left[g] and self._ranks[g] == rank]
            ready = ((g, k, now[k]) for g in due for k in free if now[k] in self._lifters[g][k])
            if (choice := next(ready, None)) is None:
                busy = {now[k] for k, g in enumerate(load) if g != IDLE} - {BARE}
                may_change = len(free) == len(now) or rng.random() < eagerness
                choices = [
                    (g, k, tip)
                    for g in due
                    for k in free
                    for tip in self._lifters[g][k]
                    if tip not in busy and (may_change or now[k] == FREE)
                ]
                if not choices:
                    break
                choice = rng.choice(choices)
            g, k, tip = choice
            now[:] = [BARE if worn == tip else worn for worn in now]
            load[k], now[k] = g, tip
            left[g] -= 1
            free.remove(k)
            if self._in_order and not any(left[g] for g in due):
                used = [k for k, g in enumerate(load) if g != IDLE]
                free = [k for k in free if (k < min(used) if backwards else k > max(used))]
        return load
