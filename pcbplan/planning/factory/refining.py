"""One round of levels 2 and 3, shared out as tasks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

from pcbplan.budget import Budget
from pcbplan.planning.factory.balancing import Balance, Work, balance_each
from pcbplan.planning.factory.cycle_times import CycleTimes
from pcbplan.planning.parallel.executor import Executor, Task
from pcbplan.planning.parallel.isolation import Failure
from pcbplan.problems.factory.plans import Pair

LEAST_TASK_SECONDS = 4.0  # a task spends about half of that on starting
_LONGEST_BATCH_SECONDS = 30.0
_ROUND_SHARE = 0.6  # of what is left
_WORTHWHILE_GAIN = 0.005


class Refiner:
    def __init__(
        self, times: CycleTimes, executor: Executor, notice: Callable[[str], None]
    ) -> None:
        self.times, self.executor, self.notice = times, executor, notice
        self.settled: set[Pair] = set()  # another try would gain too little

    def has_time_for(self, pairs: int, budget: Budget) -> bool:
        """Whether each of so many pairs could have a task of its own."""
        return math.ceil(pairs / self.executor.width) * LEAST_TASK_SECONDS <= budget.remaining

    def refine(self, pairs: list[Pair], seed: int, budget: Budget) -> Iterator[int]:
        """Yields how many pairs are done. Where time is short, a task takes several, briefly."""
        width, seconds = self.executor.width, _ROUND_SHARE * budget.remaining
        if seconds <= 0:  # stopped since the caller looked
            return
        is_brief = not self.has_time_for(len(pairs), budget)
        if seconds < 2 * LEAST_TASK_SECONDS and is_brief:
            seconds /= _ROUND_SHARE
        count = width * math.ceil(seconds / _LONGEST_BATCH_SECONDS) if is_brief else len(pairs)
        batches = [pairs[k::count] for k in range(min(count, len(pairs)))]
        share = max(seconds / math.ceil(len(batches) / width), LEAST_TASK_SECONDS)
        tasks = []
        for batch in batches:
            work = list(map(self._work, batch))
            useful = sum(6 + 0.1 * len(each.order.components) for each in work)
            tasks.append(Task(partial(balance_each, work, seed, is_brief), min(share, useful)))
        done = 0
        for index, answer in self.executor.run(tasks, budget):
            batch = batches[index]
            if isinstance(answer, Failure):
                line, order, _ = self._work(batch[0])
                if not budget.expired:
                    others = f" and {len(batch) - 1} more" * (len(batch) > 1)
                    self.notice(f"Planning {order.name} on {line.name}{others} {answer.reason}.")
                self.settled.update(batch)
                continue
            assert isinstance(answer, list)
            self._take(batch, answer, may_settle=not is_brief)
            yield (done := done + len(answer))

    def refine_here(self, pairs: list[Pair], seed: int, budget: Budget) -> None:
        """For a run that is too short to start tasks."""
        answers = balance_each(list(map(self._work, pairs)), seed, True, budget)
        self._take(pairs, answers, may_settle=False)

    def _work(self, pair: Pair) -> Work:
        factory = self.times.factory
        return Work(factory.lines[pair[0]], factory.orders[pair[1]], self.times.balances.get(pair))

    def _take(self, pairs: list[Pair], answers: list[Balance], *, may_settle: bool) -> None:
        times = self.times
        for pair, answer in zip(pairs, answers, strict=False):
            was_refined = pair in times.refined and may_settle
            if was_refined and answer.cycle > times.balances[pair].cycle * (1 - _WORTHWHILE_GAIN):
                self.settled.add(pair)
            times.balances[pair] = answer
            times.refined.add(pair)
