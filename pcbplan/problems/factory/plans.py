"""How a line builds a board, and how long that takes by the evaluator."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from pcbplan.errors import InvalidPlan
from pcbplan.problems.factory.factory import SECONDS_PER_HOUR, Factory, FactoryLine, Order
from pcbplan.problems.fields import Name, Record
from pcbplan.problems.kinds import evaluate
from pcbplan.problems.line_assignment import Line, LineAssignment, Product
from pcbplan.problems.placement.records import PlacementPlan

Pair = tuple[int, int]  # a line and an order, by index


class MachineWork(Record):
    """`seconds` is per board, with the set-up. A machine without a plan passes the board on."""

    machine: Name
    seconds: float
    plan: PlacementPlan | None = None


def timed(
    line: FactoryLine, order: Order, plans: Sequence[PlacementPlan | None]
) -> tuple[MachineWork, ...]:
    """Check that the machines' plans build the board between them, and time each."""
    placed = Counter(ref for plan in plans if plan for ref in plan.sequence)
    if placed != Counter(part.ref for part in order.components):
        raise InvalidPlan(f"{line.name} does not place each part of {order.name} exactly once")
    work = []
    for station, plan in zip(line.machines, plans, strict=True):
        seconds = station.setup
        if plan is not None:
            problem = order.share(station, plan.sequence)
            for part in problem.components:
                if not station.can_place(part):
                    raise InvalidPlan(f"{station.name} cannot place {part.ref} of {order.name}")
            seconds += station.working_seconds(evaluate(problem, plan), len(plan.sequence))
        work.append(MachineWork(machine=station.name, seconds=seconds, plan=plan))
    return tuple(work)


def cycle_time(work: Sequence[MachineWork]) -> float:
    return max(machine.seconds for machine in work)


def line_assignment(factory: Factory, cycles: Mapping[Pair, float]) -> LineAssignment:
    """Level 1, in seconds. A pair without a cycle time is not allowed."""
    lines, orders = factory.lines, factory.orders
    time = tuple(tuple(cycles.get((i, j)) for j in range(len(orders))) for i in range(len(lines)))
    return LineAssignment(
        lines=tuple(
            Line(name=line.name, available=line.available_hours * SECONDS_PER_HOUR)
            for line in lines
        ),
        products=tuple(Product(name=order.name, volume=order.volume) for order in orders),
        time=time,
        cost=tuple(
            tuple((seconds or 0.0) * line.cost_per_hour / SECONDS_PER_HOUR for seconds in row)
            for line, row in zip(lines, time, strict=True)
        ),
    )
