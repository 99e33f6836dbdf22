"""Explicit Pyomo models, one file per model, and their registry."""

from typing import TYPE_CHECKING

from pcbplan.lazy import on_first_use

if TYPE_CHECKING:
    from pcbplan.formulations.formulation import Formulation, Size
    from pcbplan.formulations.models import build, read_plan, write_plan
    from pcbplan.formulations.printing.mathematics import mathematics
    from pcbplan.formulations.registry import get, names, register

__all__ = [
    "Formulation",
    "Size",
    "build",
    "get",
    "mathematics",
    "names",
    "read_plan",
    "register",
    "write_plan",
]

# The CP-SAT model lives here too, and has no use for Pyomo.
__getattr__ = on_first_use(
    __name__,
    {
        "formulation": ("Formulation", "Size"),
        "models": ("build", "read_plan", "write_plan"),
        "printing.mathematics": ("mathematics",),
        "registry": ("get", "names", "register"),
    },
)
