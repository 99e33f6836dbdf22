"""Which solvers exist, which are installed, and how to get the rest."""

from typing import NamedTuple

from pcbplan.errors import InputError, SolverUnavailable

from . import couenne, cpsat, gurobi, highs, scip
from .declaration import Declaration, Traits

_BUILT_IN: dict[str, Declaration] = {
    each.SOLVER.name: each.SOLVER for each in (highs, couenne, scip, gurobi, cpsat)
}
SOLVERS = tuple(_BUILT_IN)


class SolverInfo(NamedTuple):
    """`version` is None for a solver that is not installed."""

    name: str
    version: str | None
    solves: str
    install: str


def declaration_of(name: str) -> Declaration:
    if name in _BUILT_IN:
        return _BUILT_IN[name]
    # Late, because every solver's child process imports this module.
    from .via_pyomo import lookup

    declared = lookup.dialect_of(name)
    if declared is None:
        names = ", ".join([*SOLVERS, *(dialect.name for dialect in lookup.found())])
        raise InputError(
            f"There is no solver {name!r}. Choose from {names}, or name another that Pyomo drives. "
            f"For an AMPL-style program that pcbplan does not recognize, write "
            f"{lookup.AMPL_PREFIX}PROGRAM."
        )
    return declared


def traits(name: str) -> Traits:
    """What the solver can do, whether it is installed or not."""
    return declaration_of(name).traits


def available(name: str) -> bool:
    """Whether the solver is installed. Only a name that pcbplan does not know loads Pyomo."""
    return declaration_of(name).source.absence() is None


def require(name: str) -> None:
    """Raise SolverUnavailable, with the install steps, unless the solver is installed."""
    source = declaration_of(name).source
    if absence := source.absence():
        raise SolverUnavailable(f"{name} {absence}. To get it: {source.install}")


def installed() -> list[SolverInfo]:
    """A row for each of SOLVERS, installed or not, and then for each other solver that is found."""
    from .via_pyomo import lookup

    return [
        SolverInfo(each.name, each.source.version(), _solves(each.traits), each.source.install)
        for each in (*_BUILT_IN.values(), *lookup.found())
    ]


def _solves(can: Traits) -> str:
    if not can.pyomo_models:
        return "its own constraint model"
    return "linear and nonlinear models" if can.nonlinear else "linear models"
