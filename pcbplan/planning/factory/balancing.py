"""One board on one line: levels 2 and 3 in turn, while level 3's times improve the split."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pcbplan.budget import Budget
from pcbplan.planning.factory.allocation import allocate, choose_parts, whole_types
from pcbplan.planning.factory.estimates import likely_times
from pcbplan.planning.solve.entry import solve
from pcbplan.problems import PlacementPlan, file_order_plan
from pcbplan.problems.factory.factory import FactoryLine, Order
from pcbplan.problems.factory.machines import Station
from pcbplan.problems.factory.plans import MachineWork, cycle_time, timed
from pcbplan.problems.placement.board import Floats, Ints

_MOST_ROUNDS = 5
_PLANNED_ROUNDS = 3
_ALLOCATION_SECONDS = 3.0
_SECONDS_PER_PART = 0.02


@dataclass(frozen=True)
class Balance:
    """The best work found, and `times` under which level 2 gives its real machine times."""

    work: tuple[MachineWork, ...]
    quantities: Ints
    times: Floats

    @property
    def cycle(self) -> float:
        return cycle_time(self.work)


def plain_balance(line: FactoryLine, order: Order) -> Balance:
    """A valid way to build the board, found at once and with no solver."""
    quantities = whole_types(line, order)
    shares = zip(line.machines, choose_parts(order, quantities), strict=True)
    plans = [file_order_plan(order.share(s, refs)) if refs else None for s, refs in shares]
    return Balance(timed(line, order, plans), quantities, likely_times(line, order))


def balance(
    line: FactoryLine, order: Order, previous: Balance | None, seed: int, budget: Budget
) -> Balance:
    """Never worse than `previous`."""
    best = previous or plain_balance(line, order)
    times, measured_at = best.times, previous.quantities if previous else None
    tried: list[Ints] = []
    round_seconds = 0.0
    while len(tried) < _MOST_ROUNDS and budget.remaining > 0.7 * round_seconds:
        started = budget.elapsed
        quantities = allocate(line, order, times, measured_at, budget.part(_ALLOCATION_SECONDS))
        if quantities is None or any((quantities == earlier).all() for earlier in tried):
            break
        seconds = 0.7 * budget.remaining / max(_PLANNED_ROUNDS - len(tried), 1) / len(quantities)
        shares = zip(line.machines, choose_parts(order, quantities), best.work, strict=True)
        plans = [
            _plan_machine(order, station, refs, known.plan, seed, budget.part(seconds))
            for station, refs, known in shares
        ]
        work = timed(line, order, plans)
        times, measured_at = _rescaled(line, times, quantities, work), quantities
        if cycle_time(work) < best.cycle:
            best = Balance(work, quantities, times)
        tried.append(quantities)
        round_seconds = budget.elapsed - started
    return best


def _plan_machine(
    order: Order,
    station: Station,
    refs: list[str],
    known: PlacementPlan | None,
    seed: int,
    budget: Budget,
) -> PlacementPlan | None:
    if not refs:
        return None
    result = solve(
        order.share(station, refs),
        method=station.method,
        warm_start=known if known and set(known.sequence) == set(refs) else "auto",
        time_limit=max(min(budget.remaining, 0.5 + _SECONDS_PER_PART * len(refs)), 0.1),
        seed=seed,
        threads=1,
        stop=budget.stop,
        notify=lambda _: None,
    )
    assert isinstance(result.plan, PlacementPlan)
    return result.plan


def _rescaled(
    line: FactoryLine, times: Floats, quantities: Ints, work: tuple[MachineWork, ...]
) -> Floats:
    """Each machine's times, in the same proportions, adding up to what level 3 found."""
    real = [done.seconds - s.setup for s, done in zip(line.machines, work, strict=True)]
    expected = (times * quantities).sum(axis=1).tolist()
    ratios = [
        r / e if e and not math.isclose(r, 0) else 1.0 for r, e in zip(real, expected, strict=True)
    ]
    return np.asarray(times * np.array(ratios)[:, None])
