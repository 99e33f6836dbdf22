"""Couenne: nonlinear models, by a program that pip does not install."""

from pcbplan.solvers.declaration import Declaration, Traits
from pcbplan.solvers.judging.hazards import Hazards

from .finding import CouenneProgram

HAZARDS = Hazards(
    costs=("cutoff", "art_cutoff", "art_lower", "cutoff_decr", "allowable_gap"),
    at_most={
        "feas_tolerance": 1e-5,
        "integer_tolerance": 1e-6,
        "tiny_element": 1e-8,
        "very_tiny_element": 1e-17,
    },
    keep_off=("dynamic_def_cutoff_decr",),
    never=("art_lower", "opt_window"),
    absolute_gaps=("cutoff_decr", "allowable_gap"),
    relative_gaps=("allowable_fraction_gap",),
)
SOLVER = Declaration(
    name="couenne",
    traits=Traits(nonlinear=True, uses_threads=False),
    source=CouenneProgram(),
    worker=f"{__name__}.worker",
    hazards=HAZARDS,
)
