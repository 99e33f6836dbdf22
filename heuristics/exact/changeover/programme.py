"""Run the programme on one problem, and read its plan."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.bits import members_of, packed
from pcbplan.heuristics.exact.changeover.expansion import Scratch, explore
from pcbplan.heuristics.exact.changeover.states import (
    BUILT,
    FIRST_LEVEL,
    LEVELS,
    PARENT,
    Boards,
    Memory,
)
from pcbplan.heuristics.exact.changeover.stops import fewest_stops
from pcbplan.problems.changeover.essentials import Essentials
from pcbplan.problems.changeover.loading import Types
from pcbplan.problems.changeover.problem import ChangeoverPlan
from pcbplan.problems.placement.board import Ints

MOST_BOARDS = 62
_POOL_WORDS = 50_000_000  # 400 MB, which the system hands over only as it is filled
_MOST_HASH_BITS = 22
_ROUNDING = 1e-12
_ROOT = 1


class Verdict(NamedTuple):
    """No plan costs less than `bound`. `plan` costs that, if any is below the ceiling."""

    bound: float
    plan: ChangeoverPlan | None


def best_below(core: Essentials, ceiling: float, halt: Ints) -> Verdict | None:
    """None if it is halted, or runs out of memory."""
    boards, (n, types) = _boards_of(core, halt), core.uses.shape
    words = boards.sets.shape[1]
    memory = Memory(
        pool=np.zeros(_POOL_WORDS, np.int64),
        used=np.array([_ROOT + FIRST_LEVEL + 1 + words, 0], np.int64),
        ceiling=np.array([ceiling * (1 - _ROUNDING)]),
        rivals=np.zeros(1 << min(n + 2, _MOST_HASH_BITS), np.int64),
        queues=np.array([_ROOT, *[0] * n], np.int64),
    )
    memory.pool[_ROOT + LEVELS] = 1
    memory.pool[_ROOT + FIRST_LEVEL + 1 :][:words] = packed(core.is_loaded)
    shapes = (n + 1, words), n + 1, n + 1, words, words, types, types
    if not explore(boards, memory, Scratch(*(np.zeros(s, np.int64) for s in shapes)), halt):
        return None
    if not memory.used[1]:
        return Verdict(ceiling, None)
    return Verdict(float(memory.ceiling[0]), _plan_in(core, boards, memory))


def _boards_of(core: Essentials, halt: Ints) -> Boards:
    problem = core.problem
    widths, uses = np.unique(core.widths), core.uses.sum(axis=0)
    unit = int(max(widths, key=lambda width: (uses[core.widths == width] - 1).sum()))
    clashes = packed(core.joint_widths() > problem.slots)[:, 0].copy()
    prices = float(problem.per_load), float(problem.per_stop)
    odd, stops = packed(core.widths != unit), fewest_stops(core, halt)
    return Boards(packed(core.uses), clashes, stops, odd, core.widths, unit, problem.slots, *prices)


def _plan_in(core: Essentials, boards: Boards, memory: Memory) -> ChangeoverPlan:
    pool, state, needs = memory.pool, memory.used[1], list[Types]()
    while parent := pool[state + PARENT]:
        group = members_of(np.array([pool[state + BUILT] ^ pool[parent + BUILT]]))
        odd = members_of(pool[state + FIRST_LEVEL + 1 :][: len(boards.odd)] & boards.odd)
        needs.append(frozenset(core.types[t] for t in odd).union(*(core.needs[b] for b in group)))
        state = parent
    left_open = {core.types[t] for t in np.flatnonzero(core.widths == boards.unit)}
    return core.plan(core.problem.rack.kept_soonest(needs[::-1], only=left_open))
