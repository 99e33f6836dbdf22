"""Seeded nonlinear models from outside PCB assembly, written as a modeller would, with no hints."""

import math
from collections.abc import Callable
from itertools import combinations, permutations, product
from random import Random
from typing import Any

import pyomo.environ as pyo

from pcbplan.linearize import maximum, minimum


def binaries(*sizes: int) -> tuple[Any, Any]:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(*map(range, sizes), domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    return model, model.x


def assignment(items: int, places: int) -> tuple[Any, Any]:
    model, x = binaries(items, places)
    for item in range(items):
        model.rows.add(sum(x[item, :]) == 1)
    return model, x


def pairs(rng: Random, n: int, percent: int) -> list[tuple[int, int]]:
    return [pair for pair in combinations(range(n), 2) if 100 * rng.random() < percent]


def minimizing(model: Any, cost: Any) -> Any:
    model.goal = pyo.Objective(expr=cost)
    return model


def maximizing(model: Any, gain: Any) -> Any:
    model.goal = pyo.Objective(expr=gain, sense=pyo.maximize)
    return model


def knapsack(rng: Random, n: int, percent: int) -> Any:
    """Items earn a profit alone and in pairs."""
    model, x = binaries(n)
    weights = [rng.randint(1, 50) for _ in x]
    model.rows.add(sum(weights[i] * x[i] for i in x) <= sum(weights) // 2)
    together = sum(rng.randint(1, 100) * x[i] * x[j] for i, j in pairs(rng, n, percent))
    return maximizing(model, together + sum(rng.randint(1, 100) * x[i] for i in x))


def max_cut(rng: Random, n: int, percent: int) -> Any:
    model, x = binaries(n)
    edges = pairs(rng, n, percent)
    cut = sum(rng.randint(1, 10) * (x[i] + x[j] - 2 * x[i] * x[j]) for i, j in edges)
    return maximizing(model, cut)


def qubo(rng: Random, n: int, percent: int) -> Any:
    model, x = binaries(n)
    terms = [*pairs(rng, n, percent), *((i, i) for i in x)]
    return minimizing(model, sum(rng.randint(-50, 50) * x[i] * x[j] for i, j in terms))


def cubic(rng: Random, n: int, terms: int) -> Any:
    model, x = binaries(n)
    triples = [rng.sample(range(n), 3) for _ in range(terms)]
    cost = sum(rng.randint(-20, 20) * math.prod(x[i] for i in triple) for triple in triples)
    return minimizing(model, cost)


def densest(rng: Random, n: int, percent: int) -> Any:
    """The heaviest subgraph on a third of the nodes."""
    model, x = binaries(n)
    model.rows.add(sum(x.values()) == n // 3)
    edges = pairs(rng, n, percent)
    return maximizing(model, sum(rng.randint(1, 20) * x[i] * x[j] for i, j in edges))


def least_squares(rng: Random, n: int, most: int) -> Any:
    """Integers between −most and most that best explain noisy readings."""
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(range(n), domain=pyo.Integers, bounds=(-most, most))
    truth = [rng.uniform(-most, most) for _ in x]
    matrix = [[rng.randint(-5, 5) for _ in x] for _ in range(n + 2)]
    readings = [round(sum(row[i] * truth[i] for i in x)) + rng.randint(-3, 3) for row in matrix]
    errors = (sum(row[i] * x[i] for i in x) - b for row, b in zip(matrix, readings, strict=True))
    return minimizing(model, sum(error**2 for error in errors))


def interference(rng: Random, jobs: int, machines: int) -> Any:
    """The makespan of parallel machines, where jobs that share one delay each other."""
    model, x = assignment(jobs, machines)
    delays = {pair: rng.randint(1, 9) for pair in pairs(rng, jobs, 60)}
    loads = (
        sum(rng.randint(10, 40) * x[j, k] for j in range(jobs))
        + sum(delay * x[i, k] * x[j, k] for (i, j), delay in delays.items())
        for k in range(machines)
    )
    return minimizing(model, maximum(loads))


def setups(rng: Random, jobs: int, machines: int) -> Any:
    """The makespan of parallel machines with equal shares, and set-ups that depend on order."""
    model, x = assignment(jobs, jobs)
    for place in range(jobs):
        model.rows.add(sum(x[:, place]) == 1)
    setup = {pair: rng.randint(1, 30) for pair in permutations(range(jobs), 2)}
    loads = []
    for k in range(machines):
        places, times = range(k, jobs, machines), [rng.randint(10, 40) for _ in range(jobs)]
        work = sum(times[j] * x[j, p] for j in range(jobs) for p in places)
        changes = product(setup.items(), places[:-1])
        loads.append(work + sum(s * x[i, p] * x[j, p + machines] for ((i, j), s), p in changes))
    return minimizing(model, maximum(loads))


def speeds(rng: Random, jobs: int, machines: int) -> Any:
    """The makespan of parallel machines that share a budget for running faster."""
    model, x = assignment(jobs, machines)
    pace = model.pace = pyo.Var(range(machines), bounds=(0.5, 1))
    model.rows.add(sum(rng.randint(2, 5) * (1 - pace[k]) for k in pace) <= machines / 2)
    loads = (pace[k] * sum(rng.randint(10, 60) * x[j, k] for j in range(jobs)) for k in pace)
    return minimizing(model, maximum(loads))


def job_shop(rng: Random, jobs: int, machines: int) -> Any:
    """The makespan of a job shop. Of two jobs on a machine, one ends before the other starts."""
    model = pyo.ConcreteModel()
    times = {task: rng.randint(1, 20) for task in product(range(jobs), range(machines))}
    start = model.start = pyo.Var(list(times), bounds=(0, sum(times.values())))
    end = {task: start[task] + times[task] for task in times}
    model.rows = pyo.ConstraintList()
    for j in range(jobs):
        route = rng.sample(range(machines), machines)
        for step in range(1, machines):
            model.rows.add(end[j, route[step - 1]] <= start[j, route[step]])
    for (i, j), k in product(combinations(range(jobs), 2), range(machines)):
        model.rows.add(minimum(end[i, k] - start[j, k], end[j, k] - start[i, k]) <= 0)
    return minimizing(model, maximum(end))


def tasks(rng: Random, n: int, processors: int) -> Any:
    """Tasks to processors, with a cost for each pair that talks across two of them."""
    model, x = assignment(n, processors)
    distance = {pair: rng.randint(1, 9) for pair in permutations(range(processors), 2)}
    traffic = {pair: rng.randint(1, 5) for pair in pairs(rng, n, 40)}
    links = product(traffic.items(), distance.items())
    talk = sum(t * d * x[i, k] * x[j, l] for ((i, j), t), ((k, l), d) in links)
    return minimizing(model, talk + sum(rng.randint(1, 200) * x[index] for index in x))


def colouring(rng: Random, n: int, colours: int) -> Any:
    """The least weight of edges whose ends share a colour."""
    model, x = assignment(n, colours)
    weights = {pair: rng.randint(1, 9) for pair in pairs(rng, n, 50)}
    clashes = product(weights.items(), range(colours))
    return minimizing(model, sum(w * x[i, k] * x[j, k] for ((i, j), w), k in clashes))


FAMILIES: dict[str, Callable[[Random, int, int], Any]] = {
    family.__name__: family
    for family in (
        *(knapsack, max_cut, qubo, cubic, densest, least_squares),
        *(interference, setups, speeds, job_shop, tasks, colouring),
    )
}
CASES = (
    *("knapsack:45:100", "knapsack:90:25", "max_cut:22:100", "max_cut:50:15", "qubo:70:15"),
    *("cubic:28:160", "densest:45:20", "least_squares:5:4", "least_squares:10:1"),
    *("interference:18:3", "setups:10:2", "speeds:20:4", "job_shop:6:5", "tasks:20:5"),
    "colouring:22:3",
)
