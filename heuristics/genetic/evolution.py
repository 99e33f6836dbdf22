"""The loop that all of the book's GAs share: select, breed, keep the best."""

from __future__ import annotations

import numpy as np

from pcbplan.errors import TooLarge
from pcbplan.heuristics.draws import new_dice
from pcbplan.heuristics.genetic.species import Counts, Means, Species
from pcbplan.heuristics.kinds import LOOPS, load_part
from pcbplan.heuristics.parameters import GAParameters
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import Plan, Problem
from pcbplan.problems.placement.board import Floats, Ints

_MOST_GENES = 50_000_000  # 400 MB, of which an iteration holds up to two copies


def roulette(costs: Floats, draws: Floats) -> Ints:
    """The chromosome that each draw in (0, 1] selects (section 3.6.4)."""
    total = costs.sum()
    edges = np.cumsum(total - costs if total > 0 else np.ones(len(costs)))
    return np.asarray(np.searchsorted(edges, draws * edges[-1]))


def evolve(
    problem: Problem, parameters: GAParameters, seed: int, stall: int | None, watch: Watch
) -> tuple[Plan | None, int]:
    """The best feasible plan, and the number of iterations done."""
    rng, make = np.random.default_rng(seed), load_part(LOOPS[problem.kind_name].ga)
    species: Species = make(problem, Means(rng, new_dice(seed), watch.halt))
    counts = Counts.of(parameters, species.book)
    size = counts.population
    parents = 2 * counts.pairs + counts.mutants * species.parents_per_mutant
    rows = size + 2 * counts.pairs + counts.mutants * species.offspring_per_mutant
    if rows * species.genes > _MOST_GENES:
        raise TooLarge(
            f"population: {size} chromosomes and their offspring come to "
            f"{rows * species.genes:,} genes, and at most {_MOST_GENES:,} fit; use fewer"
        )
    pool, costs = np.zeros((rows, species.genes), np.int64), np.full(rows, np.inf)

    def record(cost: float) -> None:
        if cost < species.infeasible:
            watch.record(float(cost))

    for k in range(size):
        costs[k] = species.create(pool[k])
        record(costs[k])
        if watch.halt[0]:
            break
    done = improved_at = 0
    while done < counts.iterations and done - improved_at != stall and not watch.halt[0]:
        best = costs[:size].min()
        chosen = roulette(costs[:size], 1 - rng.random(parents))
        species.breed(pool[chosen], counts.pairs, pool[size:], costs[size:])
        survivors = np.argsort(costs, kind="stable")[:size]
        pool[:size], costs[:size] = pool[survivors], costs[survivors]
        costs[size:] = np.inf
        done += 1
        if costs[0] < best * (1 - 1e-12):
            improved_at = done
            record(costs[0])
        if costs[0] < species.infeasible:
            watch.show(costs[0], lambda: species.plan(pool[0]))
    winner = costs.argmin()
    return species.plan(pool[winner]) if costs[winner] < species.infeasible else None, done
