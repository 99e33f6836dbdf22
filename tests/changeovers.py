"""Small changeover problems, and their costs by code that shares nothing with the package."""

import random
from functools import cache
from itertools import combinations

import numpy as np

from pcbplan.problems import ChangeoverPlan, problem_from_dict

TIMES = [{}, {"load_time": 2, "stop_time": 3}, {"load_time": 0, "stop_time": 5}, {"load_time": 0.5}]


def small_problem(seed, boards=5, types=7):
    """Seeds run through every mix of times, widths and loaded feeders."""
    rng, names = random.Random(seed), [f"t{k}" for k in range(types)]
    choices = [[1], [1, 1, 2, 3], [2], [1, 2, 2]][seed // 4 % 4]
    widths = {name: rng.choice(choices) for name in names}
    needs = [rng.sample(names, rng.randint(1, max(3, types // 3))) for _ in range(boards)]
    slots = max(sum(widths[t] for t in need) for need in needs) + rng.randint(0, 2)
    loaded = rng.sample([*names, "spare"], seed % 3 * 2)
    while sum(widths.get(t, 1) for t in loaded) > slots:
        loaded.pop()
    data = {
        "kind": "changeover",
        "slots": slots,
        "loaded": loaded,
        "types": {name: {"width": width} for name, width in widths.items()},
        "boards": [{"name": f"b{k}", "types": need} for k, need in enumerate(needs)],
    }
    return problem_from_dict(data | TIMES[seed % 4])


def fits(problem, setup):
    return sum(problem.types[t].width if t in problem.types else 1 for t in setup) <= problem.slots


def step_cost(problem, before, after):
    put_on, each = len(after - before), 1 if problem.load_time is None else problem.load_time
    return put_on * each + (problem.stop_time or 0) * (put_on > 0)


def plain_cost(problem, plan):
    needs = {board.name: set(board.types) for board in problem.boards}
    assert sorted(plan.order) == sorted(needs)
    total, before = 0, set(problem.loaded)
    for name, setup in zip(plan.order, map(set, plan.setups), strict=True):
        assert needs[name] <= setup and fits(problem, setup)
        total, before = total + step_cost(problem, before, setup), setup
    return total


def all_setups(problem):
    names = sorted({*problem.loaded, *(t for board in problem.boards for t in board.types)})
    subsets = (c for size in range(len(names) + 1) for c in combinations(names, size))
    return [frozenset(subset) for subset in subsets if fits(problem, subset)]


def brute_force(problem, order=None):
    """Try every set-up for every board, in every order or in the given one."""
    setups = all_setups(problem)
    steps = np.array([[step_cost(problem, old, new) for new in setups] for old in setups])
    serves = {b.name: np.array([s >= set(b.types) for s in setups]) for b in problem.boards}

    @cache
    def rest(left):
        """The cost of the boards that are left, from each set-up."""
        if not left:
            return np.zeros(len(setups))
        ahead = [
            np.where(serves[name], rest(tuple(b for b in left if b != name)), np.inf)
            for name in (left[:1] if order else left)
        ]
        return (steps + np.min(ahead, axis=0)).min(axis=1)

    return rest(tuple(order or serves))[setups.index(frozenset(problem.loaded))]


def random_plan(problem, seed):
    rng, setups = random.Random(seed), all_setups(problem)
    boards = rng.sample(problem.boards, len(problem.boards))
    chosen = [rng.choice([s for s in setups if s >= set(board.types)]) for board in boards]
    return ChangeoverPlan(order=[b.name for b in boards], setups=[sorted(s) for s in chosen])
