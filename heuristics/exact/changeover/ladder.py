"""Bounds from ever larger sets of the hardest boards, up to a proof for them all.

Building some of the boards costs no more than building all. Each type that those leave out must
still go on once.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pcbplan.heuristics.exact.changeover.programme import MOST_BOARDS, Verdict, best_below
from pcbplan.heuristics.parameters import Limits
from pcbplan.heuristics.search.changeover.costs import bench_for, count_loads, form_runs, shop_of
from pcbplan.heuristics.search.changeover.schedule import search
from pcbplan.heuristics.watch import Watch
from pcbplan.problems.changeover.essentials import Essentials
from pcbplan.problems.changeover.problem import Changeover

_FIRST_RUNG = 6
_LAST_RUNG_BELOW_A_SMALL_PROBLEM, _SMALL = 10, 16
_QUICK_SEARCH = Limits(iterations=16)


def climb(
    problem: Changeover, watch: Watch, bound: float = 0.0, ceiling: float = math.inf
) -> Iterator[Verdict]:
    """Ever higher bounds, from `bound` on. The last may reach `ceiling`, or bring a better plan."""
    core = Essentials.of(problem)
    n, hardest = len(core.names), _Hardest(core)
    with Watch(watch.budget, min(watch.threads, 1)) as aside:  # its costs are of other problems
        for size in range(1, min(n, MOST_BOARDS + 1)):
            if watch.budget.expired or (n <= _SMALL and size > _LAST_RUNG_BELOW_A_SMALL_PROBLEM):
                break
            chosen = hardest.grow()
            if size < _FIRST_RUNG:
                continue
            boards = tuple(board for board in problem.boards if board.name in chosen)
            part = problem.model_copy(update={"boards": boards})
            rest = problem.per_load * (len(problem.all_types) - len(part.all_types))
            plan, _ = search(part, None, 0, _QUICK_SEARCH, aside)
            if (most := min(part.evaluate(plan), ceiling - rest)) + rest <= bound:
                continue
            [verdict] = watch.run([partial(best_below, Essentials.of(part), most, watch.halt)])
            if verdict is None:
                return
            hardest.reorder((verdict.plan or plan).order)
            bound = max(bound, verdict.bound + rest)
            yield Verdict(bound, None)
    if 0 < n <= MOST_BOARDS and not watch.budget.expired:
        yield from filter(None, watch.run([partial(best_below, core, ceiling, watch.halt)]))


class _Hardest:
    """A growing order of boards. The next is the one that costs most, wherever it is put."""

    def __init__(self, core: Essentials) -> None:
        self._core, self._order = core, list[int]()
        self._shop = shop_of(core)
        self._bench = bench_for(self._shop)
        self._breaks = np.full(len(core.names) + 2, not core.problem.per_stop, np.int64)

    def grow(self) -> set[str]:
        others = sorted(set(range(len(self._core.names))).difference(self._order))
        seen = self._core.uses[self._order].any(axis=0) | self._core.is_loaded
        board, (_, place) = max(
            ((board, self._cheapest(board, seen)) for board in others), key=lambda pair: pair[1][0]
        )
        self._order.insert(place, board)
        return {self._core.names[board] for board in self._order}

    def reorder(self, names: tuple[str, ...]) -> None:
        self._order.sort(key=lambda board: names.index(self._core.names[board]))

    def _cheapest(self, board: int, seen: NDArray[np.bool_]) -> tuple[float, int]:
        shop, n = self._shop, len(self._core.names)
        # New types count in the bound already, so only half of their cost is held against it.
        credit = shop.per_load * int((self._core.uses[board] & ~seen).sum()) / 2
        order, costs = np.array([n, board, *self._order, n + 1]), []
        for place in range(len(self._order) + 1):
            stops = form_runs(shop, self._bench, order, self._breaks)
            loads = count_loads(shop, self._bench, stops)
            costs.append((shop.per_load * loads + shop.per_stop * stops - credit, place))
            order[place + 1], order[place + 2] = order[place + 2], board
        return min(costs)
