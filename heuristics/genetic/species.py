"""What the GA needs from each kind of problem."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pcbplan.heuristics.draws import Dice
from pcbplan.heuristics.parameters import GAParameters
from pcbplan.problems import Plan
from pcbplan.problems.placement.board import Floats, Ints


class BookParameters(NamedTuple):
    iterations: int
    mutation_rate: float
    crossover_rate: float = 0.4
    population: int = 25


class Means(NamedTuple):
    """Random numbers for Python and for compiled loops, and the flag that ends long loops."""

    rng: np.random.Generator
    dice: Dice
    halt: Ints


class Species(Protocol):
    """One encoding with its operators. A chromosome is a row of `genes` integers."""

    book: BookParameters
    genes: int
    parents_per_mutant: int
    offspring_per_mutant: int
    infeasible: float  # costs from here up belong to chromosomes that are not plans

    def create(self, chromosome: Ints) -> float:
        """Fill in a first chromosome, and return its cost."""

    def breed(self, parents: Ints, pairs: int, offspring: Ints, costs: Floats) -> None:
        """Cross the first `pairs` pairs of parents and mutate the rest."""

    def plan(self, chromosome: Ints) -> Plan: ...


@dataclass(frozen=True)
class Counts:
    """What the parameters come to on one problem. `pairs` and `mutants` are per iteration."""

    population: int
    iterations: int
    pairs: int
    mutants: int

    @classmethod
    def of(cls, given: GAParameters, book: BookParameters) -> Counts:
        chosen = {name: value for name, value in vars(given).items() if value is not None}
        iterations, mutation, crossover, population = book._replace(**chosen)
        pairs = _round_half_up(crossover * population) // 2
        return cls(population, iterations, pairs, _round_half_up(mutation * population))


def _round_half_up(value: float) -> int:
    # In floating point 0.58 × 25 is just under 14.5.
    return math.floor(value + 0.5 + 1e-9)
