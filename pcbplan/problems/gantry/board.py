"""A board on a gantry: the head's route, and its time."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from pcbplan.problems.gantry.machine import Gantry
from pcbplan.problems.gantry.rules import check_cycles
from pcbplan.problems.gantry.tips import Tips
from pcbplan.problems.gantry.tour import ALIGN, CHANGE, IDLE, PICK, PLACE, Tour, packed
from pcbplan.problems.placement.board import Board, Floats, Ints, Mask
from pcbplan.problems.placement.records import Cycle, PlacementPlan


class Route(NamedTuple):
    """The head's stops between leaving home and coming back."""

    cycle: Ints
    action: Ints  # PICK, ALIGN, PLACE or CHANGE
    nozzle: Ints
    target: Floats  # where that nozzle stands


class Times(NamedTuple):
    travel: float  # with any way to the changer
    dwell: float
    changes: float


class GantryBoard(Board):
    @property
    def machine(self) -> Gantry:
        return cast(Gantry, self.problem.machine)

    @cached_property
    def tips(self) -> Tips:
        return Tips.of(self.machine, self.problem.components)

    @cached_property
    def offsets(self) -> Floats:
        return np.array([nozzle.offset for nozzle in self.machine.nozzles], dtype=np.float64)

    @cached_property
    def aligned(self) -> Mask:
        """Whether each part is shown to the camera."""
        wanted = np.array([part.align for part in self.problem.components])
        return np.asarray(wanted & (self.machine.camera is not None))

    @property
    def dwell(self) -> float:
        """Seconds of picking, aligning and placing, which no plan changes."""
        machine, shown = self.machine, int(self.aligned.sum())
        return len(self.xy) * (machine.pick_time + machine.place_time) + shown * machine.align_time

    def route(self, tour: Tour) -> Route:
        machine, (cycles, nozzles) = self.machine, tour.parts.shape
        changing = self.tips.changes(tour.tips) & (machine.changer is not None)
        changes = np.where(changing, np.arange(nozzles), IDLE)
        turns = np.concatenate([changes[:, None], tour.turns], axis=1)
        cycle, phase, turn = np.nonzero(turns != IDLE)
        nozzle, action = turns[cycle, phase, turn], np.array([CHANGE, PICK, ALIGN, PLACE])[phase]
        targets = np.empty((4, cycles, nozzles, 2))
        targets[PICK], targets[PLACE] = self.slots[tour.slots], self.xy[tour.parts]
        targets[ALIGN], targets[CHANGE] = machine.camera or 0, machine.changer or 0
        stops = (action != ALIGN) | self.aligned[tour.parts[cycle, nozzle]]
        return Route(*(a[stops] for a in (cycle, action, nozzle, targets[action, cycle, nozzle])))

    def head_path(self, route: Route) -> Floats:
        home = self.machine.home
        return np.vstack([home, route.target - self.offsets[route.nozzle], home])

    def times(self, tour: Tour) -> Times:
        machine, path = self.machine, self.head_path(self.route(tour))
        travel = math.fsum(machine.travel(path[:-1], path[1:]).tolist())
        changes = int(self.tips.changes(tour.tips).sum())
        return Times(travel, self.dwell, changes * machine.change_time)

    def check_cycles(self, plan: PlacementPlan) -> None:
        check_cycles(self.machine, self.problem.components, plan)

    def plan_cost(self, plan: PlacementPlan, order: Ints, picks: Ints) -> float:
        return sum(self.times(self.tour_of(plan, picks)))

    def cost(self, order: Ints, picks: Ints) -> float:
        return sum(self.times(packed(self.tips, order, picks)))

    def plan(self, order: ArrayLike, picks: ArrayLike) -> PlacementPlan:
        return self.plan_of(packed(self.tips, np.asarray(order), np.asarray(picks)))

    def picks_for(self, plan: PlacementPlan, order: Ints) -> Ints:
        """A shortest path along the route, through one of its type's slots at each pick."""
        held = self.held_by(plan)
        slots_of = [np.flatnonzero(held == t) for t in range(len(self.types))]
        picks = np.array([slots[0] for slots in slots_of])[self.type_of[order]]
        if all(len(slots) == 1 for slots in slots_of):
            return picks
        tour = self.tour_of(plan, picks)
        route = self.route(tour)
        stops, picking = list(self.head_path(route)[:, None]), {}
        for stop in np.flatnonzero(route.action == PICK).tolist():
            at = route.cycle[stop], route.nozzle[stop]
            picking[stop + 1] = at, slots_of[self.type_of[tour.parts[at]]]
            stops[stop + 1] = self.slots[picking[stop + 1][1]] - self.offsets[at[1]]
        cost, came_from = np.zeros(1), []
        for stop in range(1, len(stops)):
            through = cost[:, None] + self.machine.travel(stops[stop - 1][:, None], stops[stop])
            came_from.append(through.argmin(axis=0))
            cost = through.min(axis=0)
        choice = 0
        for stop in reversed(range(len(came_from))):
            choice = came_from[stop][choice]
            if stop in picking:
                tour.slots[picking[stop][0]] = picking[stop][1][choice]
        return np.asarray(tour.slots[tour.steps()])

    def tour_of(self, plan: PlacementPlan, picks: Ints | None = None) -> Tour:
        """A checked plan as arrays. `picks`, from 0, stand in for its own."""
        assert plan.cycles is not None
        picks = np.array(plan.picks) - 1 if picks is None else picks
        index = {part.ref: i for i, part in enumerate(self.problem.components)}
        tip_number = {name: number for number, name in enumerate(self.tips.names)}
        parts, slots, tips = np.zeros((3, len(plan.cycles), len(self.offsets)), np.int64)
        turns, done = np.full((len(plan.cycles), 3, len(self.offsets)), IDLE), 0
        for c, cycle in enumerate(plan.cycles):
            on = {ref: k for k, ref in enumerate(cycle.parts) if ref}
            placed = plan.sequence[done : done + len(on)]
            parts[c] = [index[ref] if ref else IDLE for ref in cycle.parts]
            tips[c] = [tip_number[tip] for tip in cycle.tips or (None,)]
            for phase, refs in enumerate((cycle.picked or placed, cycle.aligned or placed, placed)):
                turns[c, phase, : len(on)] = [on[ref] for ref in refs]
            done += len(on)
        tour = Tour(parts, slots, tips, turns)
        slots[tour.steps()] = picks
        return tour

    def plan_of(self, tour: Tour) -> PlacementPlan:
        refs, names = [part.ref for part in self.problem.components], self.tips.names
        cycles = []
        for parts, _, tips, turns in zip(*(array.tolist() for array in tour), strict=True):
            picked, aligned = (tuple(refs[parts[k]] for k in t if k != IDLE) for t in turns[:2])
            cycles.append(
                Cycle(
                    parts=tuple(None if part == IDLE else refs[part] for part in parts),
                    tips=tuple(names[tip] for tip in tips) if len(names) > 1 else None,
                    picked=picked,
                    aligned=aligned if self.machine.camera else None,
                )
            )
        plan = super().plan(tour.parts[tour.steps()], tour.slots[tour.steps()])
        return plan.model_copy(update={"cycles": tuple(cycles)})
