"""Why a period's orders do not fit, and by how much."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from pyomo.environ import ConcreteModel, NonNegativeReals, Var

from pcbplan.budget import Budget
from pcbplan.formulations import build
from pcbplan.planning.factory.estimates import allowed, slot_matching
from pcbplan.planning.factory.result import Shortfall
from pcbplan.problems import LineAssignment
from pcbplan.problems.factory.factory import SECONDS_PER_HOUR, FactoryLine, Order
from pcbplan.solvers import Settings, solve_model

_SECONDS = 2.0
_MOST_PACKAGES_NAMED = 4


def obstacle(line: FactoryLine, order: Order) -> Shortfall | None:
    """Why `line` cannot build `order` at all, if so."""
    who, opening = (
        {"line": line.name, "order": order.name},
        f"{line.name} cannot build {order.name}",
    )
    placeable = zip(order.parts_by_type.values(), allowed(line, order).T, strict=True)
    stranded = [part for parts, fits in placeable if not fits.any() for part in parts]
    if stranded:
        packages = list(
            dict.fromkeys(part.package or "a part with no package" for part in stranded)
        )
        named = ", ".join(packages[:_MOST_PACKAGES_NAMED])
        named += " and others" * (len(packages) > _MOST_PACKAGES_NAMED)
        message = f"{opening}: no machine places {named} ({len(stranded)} of the components)."
        return Shortfall(**who, amount=len(stranded), unit="components", message=message)
    if missing := int(np.sum(slot_matching(line, order) < 0)):
        message = f"{opening}: the machines that can place its types need {missing} more slots."
        return Shortfall(**who, amount=missing, unit="slots", message=message)
    return None


def time_shortfalls(problem: LineAssignment) -> list[Shortfall]:
    """Two remedies, each enough alone: the least overtime, and the fewest boards left unbuilt."""

    def with_overtime(m: ConcreteModel) -> None:
        m.short = Var(m.lines, domain=NonNegativeReals)
        for i, row in m.fits_in_time.items():
            row.set_value(row.body - m.short[i] <= row.ub)

    def with_unbuilt_boards(m: ConcreteModel) -> None:
        m.short = Var(m.products, domain=NonNegativeReals)
        for j, row in m.meets_total.items():
            row.set_value(row.body + m.short[j] == row.ub)

    shortfalls = []
    for name, seconds in _least_shortage(problem, with_overtime).items():
        hours = math.ceil(seconds / SECONDS_PER_HOUR * 100) / 100
        message = f"To build everything, {name} needs {hours:,.2f} more hours."
        shortfalls.append(Shortfall(line=name, amount=hours, unit="hours", message=message))
    for name, unbuilt in _least_shortage(problem, with_unbuilt_boards).items():
        boards = round(unbuilt)
        message = f"In the hours available, {name} falls short by {boards:,} boards."
        shortfalls.append(Shortfall(order=name, amount=boards, unit="boards", message=message))
    return shortfalls


def _least_shortage(
    problem: LineAssignment, loosen: Callable[[ConcreteModel], None]
) -> dict[str, float]:
    m = build("M5-1", problem)
    loosen(m)
    m.cost.expr = sum(m.short.values())
    if solve_model(m, "highs", Settings(gap=1e-4), Budget(_SECONDS)).objective is None:
        return {}
    return {name: short.value for name, short in m.short.items() if short.value > 1e-6}
