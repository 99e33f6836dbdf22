"""HiGHS: linear models, in a process of its own or under our branch and cut."""

from pcbplan.solvers.declaration import Declaration, Package, Traits
from pcbplan.solvers.judging.hazards import Hazards

HAZARDS = Hazards(
    costs=("objective_bound", "objective_target", "mip_abs_gap"),
    at_most={
        "mip_feasibility_tolerance": 1e-6,
        "primal_feasibility_tolerance": 1e-7,
        "dual_feasibility_tolerance": 1e-7,
        "primal_residual_tolerance": 1e-7,
        "dual_residual_tolerance": 1e-7,
        "optimality_tolerance": 1e-7,
        "kkt_tolerance": 1e-7,
        "ipm_optimality_tolerance": 1e-8,
        "pdlp_optimality_tolerance": 1e-7,
        "small_matrix_value": 1e-9,
    },
    at_least={"infinite_bound": 1e20, "infinite_cost": 1e20},
    keep_off=("user_objective_scale", "user_bound_scale"),
)
SOLVER = Declaration(
    name="highs",
    traits=Traits(nonlinear=False, uses_threads=True, native_model=True),
    source=Package("highspy"),
    worker=f"{__name__}.worker",
    hazards=HAZARDS,
)
