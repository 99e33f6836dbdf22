"""CP-SAT: constraint models, which Pyomo cannot state."""

from pcbplan.solvers.declaration import Declaration, Package, Traits
from pcbplan.solvers.judging.hazards import Hazards

HAZARDS = Hazards(
    costs=("absolute_gap_limit",),
    keep_off=("fix_variables_to_their_hinted_value",),
)
SOLVER = Declaration(
    name="cpsat",
    traits=Traits(nonlinear=False, uses_threads=True, pyomo_models=False),
    source=Package("ortools"),
    worker=f"{__name__}.constraints",
    hazards=HAZARDS,
)
