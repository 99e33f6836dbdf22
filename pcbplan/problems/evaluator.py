"""The one evaluator. Every cost that pcbplan reports comes from here."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from pcbplan.errors import InvalidPlan
from pcbplan.problems.allocation import ComponentAllocation
from pcbplan.problems.board import Board, Floats, Ints, distances
from pcbplan.problems.fields import require_shape
from pcbplan.problems.lines import LineAssignment
from pcbplan.problems.placement import PickAndPlace, Placement
from pcbplan.problems.plans import PlacementPlan, Plan, QuantityPlan
from pcbplan.problems.retrieval import best_picks

MatrixProblem = LineAssignment | ComponentAllocation
Problem = Placement | MatrixProblem
KINDS = ("pick-and-place", "chip-shooter", "line-assignment", "component-allocation")

_P = TypeVar("_P", PlacementPlan, QuantityPlan)


def kind_of(problem: Problem) -> str:
    return problem.machine.kind if isinstance(problem, Placement) else problem.kind


def evaluate(problem: Problem, plan: Plan) -> float:
    """The cost of `plan`, in `problem.unit`. Raises InvalidPlan with the reason if it has none."""
    if isinstance(problem, Placement):
        board = Board.of(problem)
        return cost_of(board, *steps_of(board, _as(PlacementPlan, plan, problem)))
    plan = _as(QuantityPlan, plan, problem)
    used = loads(problem, plan)
    if isinstance(problem, ComponentAllocation):
        return max(used)
    tolerance = problem.load_tolerance
    for line, time in zip(problem.lines, used, strict=True):
        if time > line.available + tolerance:
            raise InvalidPlan(
                f"{line.name!r} is overloaded: it needs {time:.10g} and has {line.available:.10g}"
            )
    return math.fsum(map(_weighted, problem.cost, plan.quantities))


def with_picks(problem: Placement, plan: PlacementPlan) -> PlacementPlan:
    """`plan`, checked, with the cheapest picks filled in if it has none."""
    _, picks = steps_of(Board.of(problem), plan)
    return plan.model_copy(update={"picks": tuple((picks + 1).tolist())})


def completed(problem: Problem, plan: Plan) -> Plan:
    """Any kind of plan, checked, and with its picks."""
    if isinstance(problem, Placement):
        return with_picks(problem, _as(PlacementPlan, plan, problem))
    evaluate(problem, plan)
    return plan


def without_idle_feeders(problem: Problem, plan: Plan) -> Plan:
    """A solver is free to load a copy of a type that no step uses."""
    if not isinstance(problem, Placement):
        return plan
    board = Board.of(problem)
    return board.plan(*steps_of(board, _as(PlacementPlan, plan, problem)))


def cost_of(board: Board, order: Ints, picks: Ints) -> float:
    """The cost of taking part `order[p]` from slot `picks[p]`, unchecked."""
    if isinstance(board.problem.machine, PickAndPlace):
        path = head_path(board, order, picks)
        return math.fsum(distances(path[:-1], path[1:]).tolist())
    return math.fsum(mechanism_times(board, order, picks).max(axis=1).tolist())


def head_path(board: Board, order: Ints, picks: Ints) -> Floats:
    """Pick-and-place: the head's stops, as home, slot, part, slot, part, ..., home."""
    stops = np.stack([board.slots[picks], board.xy[order]], axis=1).reshape(-1, 2)
    home = board.pick_and_place.home
    return np.vstack([home, stops, home])


def mechanism_times(board: Board, order: Ints, picks: Ints) -> Floats:
    """Chip shooter: seconds for table, carrier and turret (columns) at each step."""
    machine = board.chip_shooter
    table = board.table_times(np.roll(order, 1), order)
    carrier = np.roll(board.carrier_times(picks, np.roll(picks, -1)), -(machine.gap % len(order)))
    return np.column_stack([table, carrier, np.full(len(order), machine.index_time)])


def steps_of(board: Board, plan: PlacementPlan) -> tuple[Ints, Ints]:
    """Check `plan`, and give the part and the slot of each step as indices from 0."""
    _check_sequence(board.problem, plan)
    _check_feeders(board.problem, plan)
    order = board.order_of(plan)
    if plan.picks is None:
        return order, best_picks(board, order, board.held_by(plan))
    if len(plan.picks) != len(order):
        raise InvalidPlan(f"picks: has {len(plan.picks)} entries, but needs {len(order)}")
    for step, (i, slot) in enumerate(zip(order.tolist(), plan.picks, strict=True)):
        part = board.problem.components[i]
        if not 1 <= slot <= len(plan.feeders) or plan.feeders[slot - 1] != part.type:
            raise InvalidPlan(
                f"picks[{step}]: {part.ref} needs {part.type!r}, which is not in slot {slot}"
            )
    return order, np.array(plan.picks, dtype=np.int64) - 1


def loads(problem: MatrixProblem, plan: QuantityPlan) -> list[float]:
    """The time that each line or machine works, set-up included."""
    rows, columns = problem.row_names, problem.column_names
    meaning = ("line", "product") if isinstance(problem, LineAssignment) else ("machine", "type")
    try:
        require_shape(
            plan.quantities, "quantities", (len(rows), meaning[0]), (len(columns), meaning[1])
        )
    except ValueError as error:
        raise InvalidPlan(str(error)) from None
    for j, (name, total) in enumerate(zip(columns, problem.totals, strict=True)):
        planned = sum(row[j] for row in plan.quantities)
        if planned != total:
            raise InvalidPlan(f"quantities: {name!r} adds up to {planned}, but needs {total}")
        for i, row in enumerate(plan.quantities):
            if row[j] and problem.time[i][j] is None:
                raise InvalidPlan(f"quantities[{i}][{j}]: {name!r} is not allowed on {rows[i]!r}")
    work = list(map(_weighted, problem.time, plan.quantities))
    if isinstance(problem, LineAssignment):
        return work
    return [time + machine.setup for time, machine in zip(work, problem.machines, strict=True)]


def _weighted(weights: Iterable[float | None], quantities: Iterable[int]) -> float:
    return math.fsum(w * q for w, q in zip(weights, quantities, strict=True) if w is not None)


def _as(expected: type[_P], plan: Plan, problem: Problem) -> _P:
    if not isinstance(plan, expected):
        keys = "quantities" if expected is QuantityPlan else "a sequence and feeders"
        raise InvalidPlan(f"a plan for a {problem.kind} problem needs {keys}")
    return plan


def _check_sequence(problem: Placement, plan: PlacementPlan) -> None:
    waiting = dict.fromkeys(component.ref for component in problem.components)
    for step, ref in enumerate(plan.sequence):
        if ref not in waiting:
            fault = "is placed twice" if ref in plan.sequence[:step] else "is not on the board"
            raise InvalidPlan(f"sequence[{step}]: {ref!r} {fault}")
        del waiting[ref]
    if waiting:
        others = f", nor are {len(waiting) - 1} others" if len(waiting) > 1 else ""
        raise InvalidPlan(f"sequence: {next(iter(waiting))!r} is never placed{others}")


def _check_feeders(problem: Placement, plan: PlacementPlan) -> None:
    if len(plan.feeders) != len(problem.loaded):
        raise InvalidPlan(
            f"feeders: has {len(plan.feeders)} entries, but needs {len(problem.loaded)}, "
            "one per slot"
        )
    for slot, (stays, held) in enumerate(zip(problem.loaded, plan.feeders, strict=True), start=1):
        if stays not in (None, held):
            raise InvalidPlan(f"feeders: slot {slot} is loaded with {stays!r}, which must stay")
    copies, loaded = Counter(filter(None, plan.feeders)), Counter(problem.loaded)
    for name in problem.types:
        if not copies[name]:
            raise InvalidPlan(f"feeders: no slot holds {name!r}")
    for name, count in copies.items():
        most = max(problem.machine.feeders_per_type, loaded[name])
        if count > most:
            raise InvalidPlan(f"feeders: {name!r} is in {count} slots, and at most {most} may be")
