"""SCIP: linear and nonlinear models."""

from pcbplan.solvers.declaration import Declaration, Package, Traits
from pcbplan.solvers.judging.hazards import Hazards

HAZARDS = Hazards(
    costs=("limits/absgap", "limits/primal", "limits/dual", "misc/referencevalue"),
    at_most={
        "numerics/epsilon": 1e-9,
        "numerics/sumepsilon": 1e-6,
        "numerics/feastol": 1e-6,
        "numerics/dualfeastol": 1e-7,
        "numerics/barrierconvtol": 1e-10,
        "numerics/checkfeastolfac": 1.0,
        "numerics/lpfeastolfactor": 1.0,
    },
    at_least={"numerics/infinity": 1e20, "numerics/hugeval": 1e15},
    keep_off=("constraints/nonlinear/assumeconvex",),
    keep_on=("lp/checkstability", "lp/checkprimfeas", "lp/checkdualfeas", "lp/checkfarkas"),
)
SOLVER = Declaration(
    name="scip",
    traits=Traits(nonlinear=True, uses_threads=False),
    source=Package("pyscipopt", version_of="PySCIPOpt"),
    worker=f"{__name__}.worker",
    hazards=HAZARDS,
)
