"""Gurobi: linear and nonlinear models, under a licence."""

from pcbplan.solvers.declaration import Declaration, Package, Traits
from pcbplan.solvers.judging.hazards import Hazards

HAZARDS = Hazards(
    costs=("cutoff", "mipgapabs", "bestobjstop", "bestbdstop", "poolgapabs"),
    at_most={
        "feasibilitytol": 1e-6,
        "optimalitytol": 1e-6,
        "intfeastol": 1e-5,
        "barconvtol": 1e-8,
        "barqcpconvtol": 1e-6,
        "psdtol": 1e-6,
        "optimalitytarget": 0,
    },
    keep_on=("funcnonlinear",),
)
SOLVER = Declaration(
    name="gurobi",
    traits=Traits(nonlinear=True, uses_threads=True, native_model=True),
    source=Package("gurobipy"),
    worker=f"{__name__}.worker",
    hazards=HAZARDS,
)
