"""Level 2: how many parts of each type each machine places."""

from __future__ import annotations

import numpy as np
from pyomo.environ import (
    Binary,
    Constraint,
    NonNegativeReals,
    TransformationFactory,
    Var,
)

from pcbplan.budget import Budget
from pcbplan.formulations import build, read_plan
from pcbplan.planning.factory.estimates import Parts
from pcbplan.problems import QuantityPlan
from pcbplan.problems.factory.factory import FactoryLine
from pcbplan.problems.placement.board import Floats, Ints
from pcbplan.solvers import Settings, solve_model

_GAP = 0.003  # the times are estimates, so a closer proof buys nothing
_TIE_BREAK = 0.02  # of a typical part's time


def allocate(
    line: FactoryLine, parts: Parts, times: Floats, previous: Ints | None, budget: Budget
) -> Ints | None:
    """M5-3, with a slot for each type that a machine takes.

    Among nearly equal answers it prefers few feeders, and few changes to `previous`, since the
    times were measured there.
    """
    problem = parts.allocation_problem(line, times)
    m = build("M5-3", problem)
    slots = {station.name: station.free_slots for station in line.machines}
    loaded = {station.name: station.loaded for station in line.machines}
    m.feeds = Var(m.machines, m.types, domain=Binary)
    m.needs_a_feeder = Constraint(
        m.machines, m.types, rule=lambda m, i, j: m.x[i, j] <= m.x[i, j].ub * m.feeds[i, j]
    )
    m.fits_the_slots = Constraint(
        m.machines,
        rule=lambda m, i: sum(int(j not in loaded[i]) * m.feeds[i, j] for j in m.types) <= slots[i],
    )
    preferences = sum(m.feeds.values())
    if previous is not None:
        before = dict(zip(m.x, previous.ravel().tolist(), strict=True))
        m.added = Var(m.machines, m.types, domain=NonNegativeReals)
        m.counts_added = Constraint(
            m.machines, m.types, rule=lambda m, i, j: m.added[i, j] >= m.x[i, j] - before[i, j]
        )
        preferences += sum(m.added.values())
    m.cycle_time.expr += _TIE_BREAK * float(np.median(times)) * preferences
    TransformationFactory("pcbplan.linearize").apply_to(m)

    if solve_model(m, "highs", Settings(gap=_GAP, threads=1), budget).objective is None:
        return None
    plan = read_plan(m)
    assert isinstance(plan, QuantityPlan)
    return np.array(plan.quantities)
