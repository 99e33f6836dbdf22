"""Which solvers exist, which are installed, and how to get the rest."""

import importlib.util
import os
from typing import NamedTuple

from pcbplan.errors import InputError, SolverUnavailable

from .couenne_binary import couenne_version, find_couenne


class SolverInfo(NamedTuple):
    """`version` is None for a solver that is not installed."""

    name: str
    version: str | None
    solves: str
    install: str


class _Entry(NamedTuple):
    package: str | None
    solves: str
    install: str


_NONLINEAR = "linear and nonlinear models"
_CATALOG = {
    "highs": _Entry("highspy", "linear models", "pip install highspy"),
    "couenne": _Entry(
        None,
        _NONLINEAR,
        "pip install idaes-pse, then idaes get-extensions; "
        "or set PCBPLAN_COUENNE to a couenne program",
    ),
    "scip": _Entry("pyscipopt", _NONLINEAR, "pip install pyscipopt"),
    "gurobi": _Entry("gurobipy", _NONLINEAR, "pip install gurobipy"),
    "cpsat": _Entry("ortools", "its own constraint model", "pip install ortools"),
}
SOLVERS = tuple(_CATALOG)


def available(name: str) -> bool:
    """Whether the solver is installed. Imports and runs nothing."""
    package = _entry(name).package
    return (importlib.util.find_spec(package) if package else find_couenne()) is not None


def require(name: str) -> None:
    """Raise SolverUnavailable, with the install steps, unless the solver is installed."""
    if not available(name):
        setting = os.environ.get("PCBPLAN_COUENNE") if name == "couenne" else None
        where = f": PCBPLAN_COUENNE is {setting}, where there is no such program" if setting else ""
        raise SolverUnavailable(f"{name} was not found{where}. To get it: {_entry(name).install}")


def installed() -> list[SolverInfo]:
    """A row for every solver, whether it is installed or not."""
    return [
        SolverInfo(name, version_of(name), entry.solves, entry.install)
        for name, entry in _CATALOG.items()
    ]


def version_of(name: str) -> str | None:
    from importlib import metadata

    if not available(name):
        return None
    package = _entry(name).package
    if package is None:
        return couenne_version()
    try:
        version = metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
    # The other packages share their solver's version number.
    return f"PySCIPOpt {version}" if name == "scip" else version


def _entry(name: str) -> _Entry:
    if name not in _CATALOG:
        raise InputError(f"There is no solver {name!r}. Choose from {', '.join(SOLVERS)}.")
    return _CATALOG[name]
