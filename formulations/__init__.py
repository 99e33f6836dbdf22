"""Explicit Pyomo models, one file per model, and their registry."""

from pcbplan.formulations.formulation import Formulation, Size
from pcbplan.formulations.models import build, read_plan, write_plan
from pcbplan.formulations.registry import get, names, register

__all__ = ["Formulation", "Size", "build", "get", "names", "read_plan", "register", "write_plan"]
