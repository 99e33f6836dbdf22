"""Small gantries that use every key, with costs and optima found without the package."""

import functools
import itertools
import math
import random
from collections import Counter

from pcbplan.problems import problem_from_dict


def gantry_data(seed, parts=4, nozzles=2, *, types=2, slots=4, plain=False):
    """Each optional key is there about half of the time, unless it is `plain`."""
    rng = random.Random(seed)

    def maybe(odds=0.5):
        return not plain and rng.random() < odds

    def point():
        return [rng.randrange(0, 120, 6), rng.randrange(0, 120, 6)]

    names = [f"t{t}" for t in range(types)]
    head = [
        {"name": f"N{k}", "offset": [12 * k - 6, rng.choice([0, 0, 5])]} for k in range(nozzles)
    ]
    machine = {"kind": "gantry", "speed": [100, 80], "home": point(), "nozzles": head}
    machine["feeders"] = [[12 * l + 30, rng.choice([-20, -20, 140])] for l in range(slots)]
    optional = {
        "acceleration": [300, 500],
        "camera": point(),
        "changer": point(),
        "pick_time": 0.2,
        "align_time": 0.1,
        "place_time": 0.3,
        "change_time": rng.choice([0.2, 3]),
        "in_nozzle_order": maybe(),
        "feeders_per_type": 2,
    }
    machine |= {key: setting for key, setting in optional.items() if maybe(0.6)}
    components = [
        dict(zip("xy", point(), strict=True), ref=f"c{i}", type=names[i % types])
        for i in range(parts)
    ]
    if maybe(0.7):
        for nozzle in head[: None if maybe(0.8) else 1]:
            nozzle["tips"] = rng.sample("abc", 2)
            holds = rng.choice([*nozzle["tips"], None])
            if maybe() and all(other.get("holds") != holds for other in head):
                nozzle["holds"] = holds
            elif maybe(0.2):
                nozzle["holds"] = None
        taken = sorted({tip for nozzle in head for tip in nozzle.get("tips", ())})
        for part in components:
            part |= {"tips": rng.sample(taken, rng.choice([1, 1, 2]))} if maybe(0.7) else {}
    for key, choices in (("rank", [-1, 0, 2]), ("align", [True, False])):
        for part in components if maybe() else ():
            part[key] = rng.choice(choices)
    rules = {}
    if maybe():
        rules["t0"] = {"width": 2}
    if maybe():
        rules[names[-1]] = rules.get(names[-1], {}) | {"slots": [1, slots - 1]}
    if maybe():
        machine["banks"] = [slots - 2, 2]
    data = {"kind": "placement", "machine": machine, "components": components, "types": rules}
    if maybe():
        held = rng.choice(arrangements(data))
        machine["loaded"] = [name if maybe(0.7) else None for name in held]
    return data


def gantry(*args, **keywords):
    return problem_from_dict(gantry_data(*args, **keywords))


def arrangements(data):
    machine, names = data["machine"], {part["type"] for part in data["components"]}
    slots = len(machine["feeders"])
    loaded = machine.get("loaded") or [None] * slots
    bank = [b for b, size in enumerate(machine.get("banks", [slots])) for _ in range(size)]

    def fits(held, l):
        rule = (data.get("types") or {}).get(held[l], {})
        end = l + rule.get("width", 1)
        is_clear = end <= slots and bank[end - 1] == bank[l] and not any(held[l + 1 : end])
        return is_clear and l + 1 in rule.get("slots", [l + 1])

    def is_valid(held):
        copies, most = Counter(held), machine.get("feeders_per_type", 1)
        enough = all(1 <= copies[name] <= max(most, loaded.count(name)) for name in names)
        return enough and all(fits(held, l) for l in range(slots))

    choices = ([name] if name else [None, *sorted(names)] for name in loaded)
    return list(filter(is_valid, itertools.product(*choices)))


def travel(machine, a, b):
    times = []
    for axis in (0, 1):
        length, speed = abs(a[axis] - b[axis]), machine["speed"][axis]
        rate = machine["acceleration"][axis] if "acceleration" in machine else math.inf
        peak = min(speed, math.sqrt(length * rate)) if length else speed
        times.append(length / peak + peak / rate if length else 0.0)
    return max(times)


def cycle_time(machine, here, worn, tips, picks, aligns, places):
    """Seconds, and where the head ends. The last three are lists of (nozzle, part, slot)."""
    stops = [
        (k, machine.get("changer"), "change_time")
        for k, (old, new) in enumerate(zip(worn, tips, strict=True))
        if old not in ("any", new)
    ]
    stops += [(k, machine["feeders"][slot], "pick_time") for k, _, slot in picks]
    if "camera" in machine:
        stops += [(k, machine["camera"], "align_time") for k, p, _ in aligns if p.get("align", 1)]
    stops += [(k, (part["x"], part["y"]), "place_time") for k, part, _ in places]
    seconds = 0.0
    for k, target, wait in stops:
        seconds += machine.get(wait, 0)
        if target is not None:
            offset = machine["nozzles"][k]["offset"]
            there = (target[0] - offset[0], target[1] - offset[1])
            seconds, here = seconds + travel(machine, here, there), there
    return seconds, here


def cost_of(data, plan):
    machine, parts = data["machine"], {part["ref"]: part for part in data["components"]}
    slot = {ref: pick - 1 for ref, pick in zip(plan.sequence, plan.picks, strict=True)}
    here, total = machine["home"], 0.0
    worn = [nozzle.get("holds", "any") for nozzle in machine["nozzles"]]
    for cycle in plan.cycles:
        placed, tips = [r for r in plan.sequence if r in cycle.parts], cycle.tips or [None] * 9
        phases = (
            [(cycle.parts.index(ref), parts[ref], slot[ref]) for ref in refs or placed]
            for refs in (cycle.picked, cycle.aligned, placed)
        )
        seconds, here = cycle_time(machine, here, worn, tips[: len(worn)], *phases)
        total, worn = total + seconds, tips[: len(worn)]
    return total + travel(machine, here, machine["home"])


def optimum(data):
    """Every arrangement, and for each the best of every next cycle."""
    machine, parts = data["machine"], data["components"]
    head = machine["nozzles"]
    outfits = [
        tips
        for tips in itertools.product(*([None, *nozzle.get("tips", ())] for nozzle in head))
        if len(set(filter(None, tips))) == len(list(filter(None, tips)))
    ]

    def lifts(k, tip, part):
        if tip is None:
            return "tips" not in head[k] and "tips" not in part
        return tip in part.get("tips", [tip])

    def orders(load):
        return [load] if machine.get("in_nozzle_order") else list(itertools.permutations(load))

    @functools.cache
    def ways(here, worn, tips, carried, slots):
        load = [(k, parts[i], slot) for (k, i), slot in zip(carried, slots, strict=True)]
        best = {}
        for phases in itertools.product(orders(load), repeat=3):
            ranks = [part.get("rank", 0) for _, part, _ in phases[2]]
            if ranks == sorted(ranks):
                seconds, end = cycle_time(machine, here, worn, tips, *phases)
                best[end] = min(seconds, best.get(end, math.inf))
        return best.items()

    @functools.cache
    def rest(held, left, here, worn):
        if not left:
            return travel(machine, here, machine["home"])
        best = math.inf
        for chosen in itertools.product([None, *left], repeat=len(head)):
            carried = tuple((k, i) for k, i in enumerate(chosen) if i is not None)
            after = left - set(chosen)
            ranks = [parts[i].get("rank", 0) for _, i in carried]
            if not carried or len(left) - len(after) < len(carried):
                continue
            if any(parts[i].get("rank", 0) < max(ranks) for i in after):
                continue
            sources = [[l for l, t in enumerate(held) if t == parts[i]["type"]] for _, i in carried]
            for tips, slots in itertools.product(outfits, itertools.product(*sources)):
                if all(lifts(k, tips[k], parts[i]) for k, i in carried):
                    for end, seconds in ways(here, worn, tips, carried, slots):
                        best = min(best, seconds + rest(held, after, end, tips))
        return best

    start = tuple(machine["home"]), tuple(nozzle.get("holds", "any") for nozzle in head)
    return min(rest(held, frozenset(range(len(parts))), *start) for held in arrangements(data))


@functools.cache
def solved(*args, **keywords):
    """A random problem, and its optimum."""
    data = gantry_data(*args, **keywords)
    return problem_from_dict(data), optimum(data)


def small(seed):
    """One, two or three nozzles."""
    return solved(seed, 3 if seed % 3 == 2 else 4, 1 + seed % 3)
