"""The settings of the genetic algorithms, and checks on the heuristics' options."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real

from pcbplan.errors import InputError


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


@dataclass(frozen=True)
class Limits:
    """What ends a search, besides its budget."""

    iterations: int | None = None
    stall: int | None = None
    target: float | None = None
    single_first: bool = True  # whether duplication waits for the second half
