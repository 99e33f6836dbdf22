"""The settings of the genetic algorithms, and checks on the heuristics' options."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral, Real

from pcbplan.errors import InputError
from pcbplan.problems import PickAndPlace, Placement, Problem


@dataclass(frozen=True)
class GAParameters:
    """None stands for the value that the book uses on that kind of problem."""

    population: int | None = None
    iterations: int | None = None
    crossover_rate: float | None = None
    mutation_rate: float | None = None

    def __post_init__(self) -> None:
        require_whole("population", self.population, least=2)
        require_whole("iterations", self.iterations, least=0)
        _require_rate("crossover rate", self.crossover_rate)
        _require_rate("mutation rate", self.mutation_rate)


@dataclass(frozen=True)
class Counts:
    """What the parameters come to on one problem. `pairs` and `mutants` are per iteration."""

    population: int
    iterations: int
    pairs: int
    mutants: int

    @classmethod
    def of(cls, parameters: GAParameters, problem: Problem) -> Counts:
        placement = isinstance(problem, Placement)
        pick_and_place = isinstance(getattr(problem, "machine", None), PickAndPlace)
        population = parameters.population or 25
        iterations = parameters.iterations
        crossover, mutation = parameters.crossover_rate, parameters.mutation_rate
        if iterations is None:
            iterations = 3000 if pick_and_place else 1000
        if crossover is None:
            crossover = 0.4
        if mutation is None:
            mutation = 0.2 if placement else 0.3
        pairs = _round_half_up(crossover * population) // 2
        return cls(population, iterations, pairs, _round_half_up(mutation * population))


def require_whole(name: str, value: object, least: int) -> None:
    """None passes: it asks for the default."""
    if value is None:
        return
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name}: should be a whole number of at least {least}, not {value!r}")


def _require_rate(name: str, value: object) -> None:
    if value is None:
        return
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name}: should be between 0 and 1, not {value!r}")


def _round_half_up(value: float) -> int:
    # In floating point 0.58 × 25 is just under 14.5.
    return math.floor(value + 0.5 + 1e-9)
