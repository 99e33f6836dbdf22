"""A pick-and-place tour as a graph on the slots.

Each part is an arc from the slot it is picked from to the slot that the head visits next. Any
Euler circuit of that graph is a tour, and all cost the same. So the search keeps no order: only
that each slot is entered as often as it is left, and that the graph stays in one piece.
Home is the last slot, and the tour's first leg is the last part.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.problems.pick_and_place import HeadBoard
from pcbplan.problems.placement.board import Floats, Ints


class Circuit(NamedTuple):
    reach: Floats  # (parts + 1, slots + 1), in mm
    goal: Ints  # per part: the slot visited after it
    arrivals: Ints  # per slot: the parts that have it as their goal
    arriving: Ints  # how many those are
    seat: Ints  # per part: its place among them
    queue: Ints
    seen: Ints


def circuit_of(board: HeadBoard, reach: Floats, order: Ints, picks: Ints) -> Circuit:
    parts, slots = reach.shape
    goal, seat = np.empty(parts, np.int64), np.empty(parts, np.int64)
    goal[np.append(parts - 1, order)] = np.append(picks, slots - 1)
    arriving = np.bincount(goal, minlength=slots)
    by_goal = np.argsort(goal, kind="stable")
    seat[by_goal] = np.arange(parts) - (np.cumsum(arriving) - arriving)[goal[by_goal]]
    arrivals = np.zeros((slots, 2 * board.counts.max() + 1), np.int64)
    arrivals[goal, seat] = np.arange(parts)
    queue, seen = np.zeros(slots, np.int64), np.zeros(slots, np.int64)
    return Circuit(reach, goal, arrivals, arriving, seat, queue, seen)


def euler_order(pick: Ints, goal: Ints, home: int) -> Ints:
    """The parts in an order that follows the arcs, by Hierholzer's method."""
    leaving: list[list[int]] = [[] for _ in range(home + 1)]
    for part, slot in enumerate(pick.tolist()):
        leaving[slot].append(part)
    goals = goal.tolist()
    trail, backwards = [len(pick)], []
    while trail:
        if onward := leaving[goals[trail[-1]]]:
            trail.append(onward.pop())
        else:
            backwards.append(trail.pop())
    return np.array(backwards[-2::-1], dtype=np.int64)


@inlined
def redirect(circuit: Circuit, part: int, slot: int) -> None:
    old = circuit.goal[part]
    circuit.arriving[old] -= 1
    last = circuit.arrivals[old, circuit.arriving[old]]
    circuit.arrivals[old, circuit.seat[part]], circuit.seat[last] = last, circuit.seat[part]
    circuit.goal[part], circuit.seat[part] = slot, circuit.arriving[slot]
    circuit.arrivals[slot, circuit.arriving[slot]] = part
    circuit.arriving[slot] += 1


@inlined
def detour(circuit: Circuit, part: int, slot: int) -> float:
    """What `redirect` would cost."""
    return float(circuit.reach[part, slot] - circuit.reach[part, circuit.goal[part]])


@inlined
def linked(circuit: Circuit, pick: Ints, r: int, s: int) -> bool:
    """After arcs have moved between slots r and s, whether the graph is still in one piece."""
    if circuit.arriving[r] == 0 or circuit.arriving[s] == 0:
        return True
    queue, seen = circuit.queue, circuit.seen
    queue[0], seen[r] = r, 1
    done, found = 0, 1
    while done < found and not seen[s]:
        slot = queue[done]
        done += 1
        for k in range(circuit.arriving[slot]):
            part = circuit.arrivals[slot, k]
            origin = pick[part] if part < len(pick) else len(seen) - 1
            if not seen[origin]:
                queue[found], seen[origin] = origin, 1
                found += 1
    reached = seen[s] == 1
    for k in range(found):
        seen[queue[k]] = 0
    return bool(reached)
