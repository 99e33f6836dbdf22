"""A Pyomo model loaded into highspy or gurobipy, for those who want the solver's own interface."""

import importlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from pcbplan.errors import InputError, Unsupported

from .arrays.compiled import Compiled
from .catalog import SOLVERS, declaration_of, require, traits
from .solve import check_fits


class NativeModel:
    """`model` is a highspy.Highs or a gurobipy.Model.

    Its column k is the Pyomo variable `variables[k]`. Any further columns are auxiliary.
    """

    def __init__(self, model: Any, compiled: Compiled) -> None:
        self.model = model
        self.variables = tuple(compiled.variables)
        self._compiled = compiled
        self._columns = {id(variable): k for k, variable in enumerate(self.variables)}

    def column(self, variable: Any) -> int:
        if id(variable) not in self._columns:
            raise InputError(f"{variable.name} has no column: it is fixed, or of another model.")
        return self._columns[id(variable)]

    def load(self, values: Sequence[float]) -> None:
        """Verify a value per column, and write them into the Pyomo variables."""
        point = np.array(values, dtype=float)[: len(self.variables)]
        if fault := self._compiled.fault(point):
            raise InputError(f"The values are no solution of the model: {fault}.")
        self._compiled.load(self._compiled.program.tidied(point))


def native_model(model: Any, solver: str = "highs") -> NativeModel:
    """Load the model in this process, with Pyomo's names and its values as the start.

    The solver's log is off, and its other options are its own defaults.
    """
    from .arrays.compilation import compile_model

    offering = [name for name in SOLVERS if traits(name).native_model]
    if solver not in offering:
        names = " and ".join(offering)
        raise Unsupported(f"A native model is available for {names}, not for {solver}.")
    require(solver)
    compiled = compile_model(model)
    check_fits(compiled, solver)
    backend = importlib.import_module(declaration_of(solver).worker)
    native = backend.load(compiled.program, compiled.start())
    backend.name(native, _names(compiled.variables), _names(compiled.constraints))
    return NativeModel(native, compiled)


def _names(components: list[Any]) -> list[str]:
    """File formats allow no spaces in names."""
    return [component.name.replace(" ", "_") for component in components]
