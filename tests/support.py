"""Small problems, and answers found with none of the package's own arithmetic."""

import itertools
import json
import math
import random
from collections import Counter
from pathlib import Path

from pcbplan.problems import PlacementPlan, plan_from_dict, problem_from_dict, problem_to_dict

ROOT = Path(__file__).parent.parent
BOOK = ROOT / "examples" / "book"
MACHINES = ("pick-and-place", "chip-shooter")


def book_data(name):
    return json.loads((BOOK / f"{name}.json").read_text())


def book(name):
    return problem_from_dict(book_data(name))


def book_given(name):
    return plan_from_dict(book_data(f"{name}.given"))


def random_board(kind, seed, parts, types, spare=0, loaded=0, per_type=1, gap=None, grid=100):
    """Unevenly spaced slots. A small `grid` gives equal coordinates.

    The `loaded` feeders may repeat a type or hold one that is not on the board, as far as the
    `spare` slots allow.
    """
    rng = random.Random(seed)
    names = [f"t{t}" for t in range(types)]
    used = names + [rng.choice(names) for _ in range(parts - types)]
    rng.shuffle(used)
    slots = types + spare
    if kind == "pick-and-place":
        machine = {
            "home": [rng.randrange(grid), -10],
            "feeders": [[rng.randrange(-20, 120), rng.choice([-20, 120])] for _ in range(slots)],
        }
    else:
        machine = {
            "feeders": rng.sample(range(0, 30 * slots, 5), slots),
            "table_speed": [60, rng.choice([45, 60])],
            "carrier_speed": rng.choice([40, 60]),
            "index_time": rng.choice([0, 0.25, 0.5]),
            "gap": rng.randrange(parts + 2) if gap is None else gap,
        }
    if loaded:
        full = names + [rng.choice([*names, "other"]) for _ in range(spare)]
        rng.shuffle(full)
        stays = rng.sample(range(slots), min(loaded, slots))
        machine["loaded"] = [name if s in stays else None for s, name in enumerate(full)]
    components = [
        {"ref": f"c{i}", "type": name, "x": rng.randrange(grid), "y": rng.randrange(grid)}
        for i, name in enumerate(used)
    ]
    machine |= {"kind": kind, "feeders_per_type": per_type}
    return problem_from_dict({"kind": "placement", "machine": machine, "components": components})


def with_machine(problem, **changes):
    return problem.model_copy(update={"machine": problem.machine.model_copy(update=changes)})


def plain_cost(machine, parts, picks):
    """The cost of placing `parts` in order from the slots `picks` (from 0)."""
    at, n = [machine.feeders[slot] for slot in picks], len(parts)
    total = 0.0
    if machine.kind == "pick-and-place":
        head = machine.home
        for feeder, part in zip(at, parts, strict=True):
            total += math.dist(head, feeder) + math.dist(feeder, (part.x, part.y))
            head = (part.x, part.y)
        return total + math.dist(head, machine.home)
    for step, part in enumerate(parts):
        before, ahead = parts[step - 1], step + machine.gap
        across = abs(part.x - before.x) / machine.table_speed[0]
        along = abs(part.y - before.y) / machine.table_speed[1]
        carrier = abs(at[ahead % n] - at[(ahead + 1) % n]) / machine.carrier_speed
        total += max(across, along, carrier, machine.index_time)
    return total


def all_retrievals(problem):
    """Every valid choice of a slot for each component, in the problem's order."""
    fixed = Counter(problem.loaded)

    def extended(slots, held):
        if len(slots) == len(problem.components):
            yield slots
            return
        name = problem.components[len(slots)].type
        has_room = held.count(name) < max(problem.machine.feeders_per_type, fixed[name])
        for slot, there in enumerate(held):
            if there == name or (there is None and has_room):
                yield from extended((*slots, slot), (*held[:slot], name, *held[slot + 1 :]))

    return extended((), tuple(problem.loaded))


def brute_force(problem):
    """The optimum of a placement problem of up to about six components."""
    parts = problem.components
    return min(
        plain_cost(problem.machine, [parts[i] for i in order], [slots[i] for i in order])
        for slots in all_retrievals(problem)
        for order in itertools.permutations(range(len(parts)))
    )


def random_plan(problem, seed):
    """Any valid plan of a small placement problem."""
    rng = random.Random(seed)
    slots = rng.choice(list(all_retrievals(problem)))
    order = rng.sample(range(len(slots)), len(slots))
    feeders = list(problem.loaded)
    for slot, part in zip(slots, problem.components, strict=True):
        feeders[slot] = part.type
    return PlacementPlan(
        sequence=[problem.components[i].ref for i in order],
        feeders=feeders,
        picks=[slots[i] + 1 for i in order],
    )


def random_matrix(kind, seed):
    """Three rows and two columns, with few enough units to try every plan."""
    rng = random.Random(seed)

    def table():
        return [[rng.randint(1, 9) for _ in "ab"] for _ in "xyz"]

    if kind == "line-assignment":
        lines = [{"name": name, "available": rng.randint(18, 25)} for name in "xyz"]
        products = [{"name": name, "volume": 3} for name in "ab"]
        data = {"lines": lines, "products": products, "cost": table()}
    else:
        machines = [{"name": name, "setup": rng.randint(0, 5)} for name in "xyz"]
        data = {"machines": machines, "types": [{"name": name, "count": 3} for name in "ab"]}
    return problem_from_dict({"kind": kind, "time": table(), **data})


def rescaled(problem, factor):
    """The same problem in other units, so that every cost is `factor` times as large."""
    lengths = {"x", "y", "home", "feeders", "index_time", "time", "cost", "available", "setup"}

    def changed(item, applies=False):
        if isinstance(item, dict):
            return {key: changed(part, key in lengths) for key, part in item.items()}
        if isinstance(item, list):
            return [changed(part, applies) for part in item]
        return item * factor if applies and item is not None else item

    return problem_from_dict(changed(problem_to_dict(problem)))
