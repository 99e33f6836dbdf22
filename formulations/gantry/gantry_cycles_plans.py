"""Plans into gantry-cycles' variables, and out of them."""

from __future__ import annotations

import numpy as np
from pyomo.environ import ConcreteModel

from pcbplan.errors import InvalidPlan
from pcbplan.formulations import blocks
from pcbplan.formulations.gantry.steps import HOME, Step, Steps
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.gantry.tips import BARE
from pcbplan.problems.gantry.tour import ALIGN, IDLE, PICK, PLACE, Tour


def write(m: ConcreteModel, problem: Placement, plan: PlacementPlan) -> None:
    board = GantryBoard.of(problem)
    tour, steps, refs = board.tour_of(plan), Steps(board), list(m.components)
    busy: dict[Step, int] = {}
    ones: dict[str, set[object]] = {name: set() for name in ("x", "pick", "align", "place")}
    for c, phase, turn in np.argwhere(tour.turns != IDLE).tolist():
        k = int(tour.turns[c, phase, turn])
        part, slot = tour.parts[c, k], int(tour.slots[c, k]) + 1
        when = c + 1, k + 1, k + 1 if board.machine.in_nozzle_order else turn + 1
        name, target = (("pick", slot), ("align", 0), ("place", refs[part]))[phase]
        ones["x"].add((refs[part], c + 1, k + 1))
        if phase != ALIGN or board.aligned[part]:
            ones[name].add(when if phase == ALIGN else (target, *when))
            busy[c + 1, name, when[2]] = steps.stop[name, target, k + 1]
    if len(board.tips.names) > 1:
        tips = np.pad(tour.tips, ((0, len(refs) - len(tour.tips)), (0, 0)), mode="edge")
        ones["w"] = {(c + 1, k + 1, tip) for (c, k), tip in np.ndenumerate(tips)}
        changes = (np.argwhere(board.tips.changes(tips)) + 1).tolist()
        ones["change"] = set(map(tuple, changes))
        if "change" in steps.phases:
            busy |= {(c, "change", k): steps.stop["change", 0, k] for c, k in changes}
    ones["at"] = {(*step, stop) for step, stop in _head_stops(steps, busy).items()}
    blocks.write_feeders(m, plan)
    for name, indices in ones.items():
        if (variable := m.component(name)) is not None:
            blocks.set_ones(variable, indices)


def _head_stops(steps: Steps, busy: dict[Step, int]) -> dict[Step, int]:
    """In an idle step, the head stays where it was, or else is at its next stop already."""
    clock, ahead, stops, stop = list(steps), {}, {}, HOME
    for step in reversed(clock):
        stop = ahead[step] = busy.get(step, stop)
    for step in clock:
        stays = step not in busy and stop in steps.stops_in[step[1]]
        stop = stops[step] = stop if stays else ahead[step]
    return stops


def read(m: ConcreteModel, problem: Placement) -> PlacementPlan:
    board = GantryBoard.of(problem)
    index, shape = {ref: i for i, ref in enumerate(m.components)}, (len(m.cycles), len(m.nozzles))
    parts, slots, tips = np.full(shape, IDLE), np.zeros(shape, np.int64), np.full(shape, BARE)
    turn = np.zeros((shape[0], 3, shape[1]), np.int64)
    for i, c, k, s in blocks.ones_of(m.place):
        parts[c - 1, k - 1], turn[c - 1, :, k - 1] = index[i], s
    for l, c, k, s in blocks.ones_of(m.pick):
        slots[c - 1, k - 1], turn[c - 1, PICK, k - 1] = l - 1, s
    for c, k, s in blocks.ones_of(m.align) if board.aligned.any() else ():
        turn[c - 1, ALIGN, k - 1] = s
    for c, k, tip in blocks.ones_of(m.w) if len(board.tips.names) > 1 else ():
        tips[c - 1, k - 1] = tip
    is_idle = np.broadcast_to((parts == IDLE)[:, None], turn.shape)
    turns = np.lexsort((turn, is_idle))
    turns[np.take_along_axis(is_idle, turns, axis=2)] = IDLE
    if not (used := turns[:, PLACE, 0] != IDLE).any():
        raise InvalidPlan("cycles: no part is placed")
    plan = board.plan_of(Tour(parts[used], slots[used], tips[used], turns[used]))
    return plan.model_copy(update={"feeders": tuple(blocks.read_feeders(m, problem))})
