"""A Pyomo model in, a verified outcome out. Nothing here knows of circuit boards.

Every solver's child process imports this package, so Pyomo and the solvers load only when used.
"""

from .catalog import SOLVERS, SolverInfo, available, installed, require, traits
from .declaration import Traits
from .native import NativeModel, native_model
from .outcome import ModelSize, Outcome, Progress, Settings
from .solve import model_size, solve_model

__all__ = [
    "SOLVERS",
    "ModelSize",
    "NativeModel",
    "Outcome",
    "Progress",
    "Settings",
    "SolverInfo",
    "Traits",
    "available",
    "installed",
    "model_size",
    "native_model",
    "require",
    "solve_model",
    "traits",
]
