"""What a user's own options do to a solver's proof."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

_OFF = ("0", "0.0", "false", "off", "no")


class Caveats(NamedTuple):
    """`void` says when no bound holds, in words that follow "proves nothing".

    The solver may have passed over points that beat its own by less than `absolute`, or by less
    than the share `relative`.
    """

    void: str | None = None
    absolute: float = 0.0
    relative: float = 0.0


@dataclass(frozen=True)
class Hazards:
    """One solver's options, by their names in lower case."""

    costs: tuple[str, ...] = ()  # stated in the objective's unit
    at_most: Mapping[str, float] = field(default_factory=dict)  # safe up to the solver's default
    at_least: Mapping[str, float] = field(default_factory=dict)
    keep_off: tuple[str, ...] = ()
    keep_on: tuple[str, ...] = ()
    never: tuple[str, ...] = ()
    absolute_gaps: tuple[str, ...] = ()  # these prune, and the bound does not show it
    relative_gaps: tuple[str, ...] = ()

    def in_unit(self, options: Mapping[str, object], unit: float) -> dict[str, object]:
        """The options for an objective that is divided by `unit`."""
        return {
            key: number / unit
            if unit != 1 and _plain(key) in self.costs and math.isfinite(number := _number(value))
            else value
            for key, value in options.items()
        }

    def caveats(self, options: Mapping[str, object]) -> Caveats:
        def widest(names: tuple[str, ...]) -> float:
            gaps = [_number(value) for key, value in options.items() if _plain(key) in names]
            return max([0.0, *gaps])

        unsafe = [f"{key}={value}" for key, value in options.items() if self.voids(key, value)]
        void = f"under {', '.join(unsafe)}" if unsafe else None
        return Caveats(void, widest(self.absolute_gaps), widest(self.relative_gaps))

    def voids(self, key: str, value: object) -> bool:
        name, is_off = _plain(key), str(value).lower() in _OFF
        return (
            _number(value) > self.at_most.get(name, math.inf)
            or _number(value) < self.at_least.get(name, -math.inf)
            or name in (*self.never, *(self.keep_on if is_off else self.keep_off))
        )


def _plain(key: str) -> str:
    """Couenne's options may carry the name of the library that reads them."""
    return key.lower().rpartition(".")[2]


def _number(value: object) -> float:
    try:
        return float(str(value))
    except ValueError:
        return math.nan  # the solver itself refuses it, where it needs a number


HAZARDS = {
    "highs": Hazards(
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
    ),
    "scip": Hazards(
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
    ),
    "gurobi": Hazards(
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
    ),
    "couenne": Hazards(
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
    ),
    "cpsat": Hazards(
        costs=("absolute_gap_limit",),
        keep_off=("fix_variables_to_their_hinted_value",),
    ),
}
