"""Level 1, and the loop that replaces its estimates with real cycle times."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial

from pcbplan.bounds.line_assignment import lines_bound
from pcbplan.budget import Budget
from pcbplan.errors import InvalidPlan
from pcbplan.heuristics import prepare
from pcbplan.planning.factory import estimates
from pcbplan.planning.factory.balancing import Balance, balance, plain_balance
from pcbplan.planning.factory.result import (
    Build,
    FactoryPlan,
    FactoryResult,
    LineLoad,
    Round,
)
from pcbplan.planning.factory.shortfalls import obstacle, time_shortfalls
from pcbplan.planning.parallel.executor import Executor, Task
from pcbplan.planning.parallel.isolation import Failure
from pcbplan.planning.result import OPTIMALITY_TOLERANCE, relative_gap
from pcbplan.planning.solve.entry import solve
from pcbplan.planning.solve.job import Progress
from pcbplan.planning.versions import versions
from pcbplan.problems import QuantityPlan, evaluate
from pcbplan.problems.factory.factory import SECONDS_PER_HOUR, Factory, FactoryLine, Order
from pcbplan.problems.factory.plans import Pair, line_assignment
from pcbplan.problems.placement.board import Floats

_CLOSING_SHARE = 0.1  # of the time, kept for the last solve of level 1
_ROUND_SHARE = 0.6  # of what is left, for each round
_LEAST_TASK_SECONDS = 4.0  # a task spends about half of that on starting
_ASSIGNMENT_SECONDS = 5.0
_LONG_RUN_SECONDS = 15.0
_WORTHWHILE_GAIN = 0.005


class FactoryPlanner:
    def __init__(
        self,
        factory: Factory,
        executor: Executor,
        budget: Budget,
        seed: int,
        notify: Callable[[str], None],
        on_progress: Callable[[Progress], None],
        on_plan: Callable[[FactoryResult], None] | None = None,
    ) -> None:
        self.factory, self.executor, self.budget, self.seed = factory, executor, budget, seed
        self.notify, self.on_progress, self.on_plan = notify, on_progress, on_plan
        self.bound = 0.0
        self.best: FactoryResult | None = None
        self.plain = cache(lambda pair: plain_balance(*self._named(pair)))
        self.balances: dict[Pair, Balance] = {}
        self.settled: set[Pair] = set()
        self.rounds: list[Round] = []
        self.notices: list[str] = []
        self.obstacles = {
            (i, j): obstacle(line, order)
            for i, line in enumerate(factory.lines)
            for j, order in enumerate(factory.orders)
            if order.volume
        }
        self.pairs = [pair for pair, reason in self.obstacles.items() if reason is None]

    def plan(self) -> FactoryResult:
        buildable = {j for _, j in self.pairs}
        blocked = [why for (_, j), why in self.obstacles.items() if why and j not in buildable]
        if blocked:
            return self._result(status="infeasible", shortfalls=tuple(blocked))
        least = self._cycles(estimates.least_times)
        self.bound = lines_bound(line_assignment(self.factory, least), self.budget.part(5))
        self._improve(self.budget.part((1 - _CLOSING_SHARE) * self.budget.remaining - 1))

        # No estimate may reach the answer, so every pair gets a real plan, however plain.
        plain = [pair for pair in self.pairs if pair not in self.balances]
        self.balances |= {pair: self.plain(pair) for pair in plain}
        quantities = self._assign({})
        if self.best and self.best.plan:
            # The closing solve has little time, and may end with less than was known.
            self._offer(quantities)
            quantities = QuantityPlan(quantities=self.best.plan.quantities)
        if quantities is None:
            shortfalls = time_shortfalls(line_assignment(self.factory, self._real_cycles()))
            status = "infeasible" if math.isinf(self.bound) else "no-solution"
            return self._result(status=status, shortfalls=tuple(shortfalls))
        if any(quantities.quantities[i][j] for i, j in plain):
            self._notice("Some machines got a plain plan only. A longer run would improve them.")
        return self._planned(quantities)

    def _improve(self, budget: Budget) -> None:
        """Plan the pairs that level 1 wants, and ask it again, until that changes nothing."""
        if self.on_plan is not None and budget.remaining >= _LONG_RUN_SECONDS:
            # Something to save at once: the first round's split seldom fits before that round ends.
            self._offer(self._level_1({pair: self.plain(pair).cycle for pair in self.pairs})[0])
        self._compile(budget.part(0.5 * budget.remaining))
        likely = self._cycles(estimates.likely_times)
        while budget.remaining >= _LEAST_TASK_SECONDS:
            quantities = self._assign(likely)
            self._offer(quantities)
            wanted = [
                (i, j) for i, j in self.pairs if not quantities or quantities.quantities[i][j]
            ]
            new = [pair for pair in wanted if pair not in self.balances]
            pairs = new or [pair for pair in wanted if pair not in self.settled]
            if not pairs:
                return
            self._balance(pairs, quantities, budget)

    def _balance(self, pairs: list[Pair], quantities: QuantityPlan | None, budget: Budget) -> None:
        waves = math.ceil(len(pairs) / self.executor.width)
        share = max(_ROUND_SHARE * budget.remaining / waves, _LEAST_TASK_SECONDS)
        tasks = []
        for pair in pairs:
            line, order = self._named(pair)
            seed = (self.seed + len(self.rounds)) % 2**31
            call = partial(balance, line, order, self.balances.get(pair), seed)
            tasks.append(Task(call, min(share, 6 + 0.1 * len(order.components))))
        for done, (index, answer) in enumerate(self.executor.run(tasks, budget), start=1):
            pair = pairs[index]
            if isinstance(answer, Failure):
                line, order = self._named(pair)
                if not budget.expired:
                    self._notice(f"Planning {order.name} on {line.name} {answer.reason}.")
                self.balances.setdefault(pair, self.plain(pair))
                self.settled.add(pair)
                continue
            assert isinstance(answer, Balance)
            before = self.balances.get(pair)
            if before and answer.cycle > before.cycle * (1 - _WORTHWHILE_GAIN):
                self.settled.add(pair)
            self.balances[pair] = answer
            self._offer(quantities)
            self._show(f"round {len(self.rounds)}: {done} of {len(pairs)} boards balanced")

    def _assign(self, estimated: dict[Pair, float]) -> QuantityPlan | None:
        """M5-1 on the real cycle times, and on `estimated` ones where there are none yet."""
        plan, objective = self._level_1(estimated)
        used = [(i, j) for i, j in self.pairs if plan and plan.quantities[i][j]]
        guessed = sum(pair not in self.balances for pair in used)
        self.rounds.append(
            Round(seconds=self.budget.elapsed, objective=objective, estimated=guessed)
        )
        self._show(f"round {len(self.rounds)}")
        return plan

    def _level_1(self, estimated: dict[Pair, float]) -> tuple[QuantityPlan | None, float | None]:
        attempt = partial(
            solve,
            line_assignment(self.factory, estimated | self._real_cycles()),
            formulation="M5-1",
            warm_start="none",
            gap=1e-5,
            time_limit=min(max(self.budget.remaining, 2.0), _ASSIGNMENT_SECONDS),
            notify=self._notice,
        )
        if (result := attempt()).interrupted:  # Ctrl-C stops the factory, which still needs this
            result = attempt()
        return result.plan if isinstance(result.plan, QuantityPlan) else None, result.objective

    def _compile(self, budget: Budget) -> None:
        """Once here, rather than in every task at the same time."""
        self._show("starting")
        order = self.factory.orders[0]
        stations = {s.kind: s for line in self.factory.lines for s in line.machines}
        for station in stations.values():
            prepare(order.share(station, [order.components[0].ref]), "search", budget, self._notice)

    def _offer(self, quantities: QuantityPlan | None) -> None:
        """Keep `quantities` if they fit at the real cycle times so far, and cost the least."""
        if quantities is None:
            return
        try:
            result = self._planned(quantities)
        except InvalidPlan:
            return
        assert result.objective is not None
        if self.best is None or result.objective < (self.best.objective or 0.0):
            self.best = result
            if self.on_plan is not None:
                self.on_plan(result.model_copy(update={"interrupted": True}))

    def _planned(self, quantities: QuantityPlan) -> FactoryResult:
        """Raises InvalidPlan if a line lacks the hours."""
        builds, cycles = [], self._real_cycles()
        for i, j in self.pairs:
            if quantity := quantities.quantities[i][j]:
                found = self.balances.get((i, j)) or self.plain((i, j))
                cycles[i, j] = found.cycle
                line, order = self._named((i, j))
                builds.append(
                    Build(
                        line=line.name,
                        order=order.name,
                        quantity=quantity,
                        cycle_time=found.cycle,
                        bottleneck=max(found.work, key=lambda work: work.seconds).machine,
                        machines=found.work,
                    )
                )
        cost = evaluate(line_assignment(self.factory, cycles), quantities)
        gap = relative_gap(cost, bound := min(self.bound, cost))
        return self._result(
            status="optimal" if gap is not None and gap <= OPTIMALITY_TOLERANCE else "feasible",
            objective=cost,
            bound=bound,
            gap=gap,
            plan=FactoryPlan(quantities=quantities.quantities, builds=tuple(builds)),
            lines=tuple(_load(line, builds) for line in self.factory.lines),
        )

    def _result(self, **fields: object) -> FactoryResult:
        common = {
            "seconds": self.budget.elapsed,
            "rounds": self.rounds,
            "seed": self.seed,
            "interrupted": self.budget.stop.is_set(),
            "notices": self.notices,
            "versions": versions(),
        }
        return FactoryResult.model_validate(common | fields)

    def _cycles(self, times: Callable[[FactoryLine, Order], Floats]) -> dict[Pair, float]:
        named = {pair: self._named(pair) for pair in self.pairs}
        return {pair: estimates.relaxed_cycle(*both, times(*both)) for pair, both in named.items()}

    def _real_cycles(self) -> dict[Pair, float]:
        return {pair: found.cycle for pair, found in self.balances.items()}

    def _named(self, pair: Pair) -> tuple[FactoryLine, Order]:
        return self.factory.lines[pair[0]], self.factory.orders[pair[1]]

    def _notice(self, text: str) -> None:
        if text not in self.notices:
            self.notices.append(text)
            self.notify(text)

    def _show(self, stage: str) -> None:
        costs = [r.objective for r in self.rounds if r.objective is not None and not r.estimated]
        self.on_progress(Progress(stage, self.budget.elapsed, min(costs, default=None), None))


def _load(line: FactoryLine, builds: list[Build]) -> LineLoad:
    paced_by: dict[str, float] = defaultdict(float)
    for build in builds:
        if build.line == line.name:
            paced_by[build.bottleneck] += build.quantity * build.cycle_time / SECONDS_PER_HOUR
    hours = sum(paced_by.values())
    return LineLoad(
        name=line.name,
        hours=hours,
        available_hours=line.available_hours,
        cost=hours * line.cost_per_hour,
        bottleneck=max(paced_by, key=paced_by.__getitem__, default=None),
    )
