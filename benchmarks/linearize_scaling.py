"""CPU time of the transformation against the number of terms, and against building by hand.

    python benchmarks/linearize_scaling.py 10000 100000 1000000

The model has groups of 10 + 10 binaries, each ten with an assignment row, and an objective with
all 100 products of each group. "By hand" builds the linear model that `standard` gives. The
garbage collector is off throughout, since the transformation pauses it for itself.
"""

import argparse
import gc
import random
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import pyomo.environ as pyo

from pcbplan.linearize import STRATEGIES, refresh_starts

WIDTH = 10
Costs = dict[tuple[int, int, int], float]


def assignments(costs: Costs) -> Any:
    groups, members = range(len(costs) // WIDTH**2), range(WIDTH)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(groups, members, domain=pyo.Binary, initialize=0)
    m.y = pyo.Var(groups, members, domain=pyo.Binary, initialize=0)
    m.one_x = pyo.Constraint(groups, rule=lambda m, g: sum(m.x[g, i] for i in members) == 1)
    m.one_y = pyo.Constraint(groups, rule=lambda m, g: sum(m.y[g, j] for j in members) == 1)
    return m


def quadratic(costs: Costs) -> Any:
    m = assignments(costs)
    m.cost = pyo.Objective(expr=sum(c * m.x[g, i] * m.y[g, j] for (g, i, j), c in costs.items()))
    return m


def by_hand(costs: Costs) -> Any:
    m = assignments(costs)
    m.terms = pyo.Set(initialize=list(costs))
    m.w = pyo.Var(m.terms, domain=pyo.Binary)
    m.under_x = pyo.Constraint(m.terms, rule=lambda m, g, i, j: m.w[g, i, j] <= m.x[g, i])
    m.under_y = pyo.Constraint(m.terms, rule=lambda m, g, i, j: m.w[g, i, j] <= m.y[g, j])
    m.over_both = pyo.Constraint(
        m.terms, rule=lambda m, g, i, j: m.w[g, i, j] >= m.x[g, i] + m.y[g, j] - 1
    )
    m.cost = pyo.Objective(expr=sum(c * m.w[term] for term, c in costs.items()))
    return m


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    gc.collect()
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def measure(terms: int) -> dict[str, float]:
    rng = random.Random(0)
    indices = product(range(terms // WIDTH**2), range(WIDTH), range(WIDTH))
    costs = {index: rng.uniform(1, 100) for index in indices}
    seconds = {"by hand": timed(partial(by_hand, costs))[0]}
    transformation = pyo.TransformationFactory("pcbplan.linearize")
    for strategy in STRATEGIES:
        seconds["quadratic model"], model = timed(partial(quadratic, costs))
        seconds[strategy], _ = timed(partial(transformation.apply_to, model, strategy=strategy))
        if strategy == "standard":
            seconds["refresh_starts"], _ = timed(partial(refresh_starts, model))
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("terms", type=int, nargs="+")
    sizes = parser.parse_args().terms
    gc.disable()
    columns = ["by hand", "quadratic model", *STRATEGIES, "refresh_starts"]
    print("| Terms |", " | ".join(columns), "|")
    print("|---" * (len(columns) + 1) + "|")
    for terms in sizes:
        seconds = measure(terms)
        print(f"| {terms:,} |", " | ".join(f"{seconds[c]:.2f}" for c in columns), "|", flush=True)


if __name__ == "__main__":
    main()
