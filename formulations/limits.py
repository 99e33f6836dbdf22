"""Refuse a formulation that cannot take a problem, before any time goes into building it."""

from __future__ import annotations

import os
from collections import Counter

from pcbplan.errors import InputError, TooLarge, Unsupported
from pcbplan.formulations.formulation import Formulation, Size
from pcbplan.problems import Placement, PlacementPlan, Problem, evaluate
from pcbplan.problems.evaluator import kind_of

# Variables, constraints and products together. Pyomo needs about 1 kB for each.
MAX_SIZE = 3_000_000
MAX_SIZE_VARIABLE = "PCBPLAN_MAX_MODEL_SIZE"

_FLOW = {"pick-and-place": "pap-flow", "chip-shooter": "cs-flow"}


def check_fit(formulation: Formulation, problem: Problem, given: PlacementPlan | None) -> None:
    name, kind = formulation.name, kind_of(problem)
    if formulation.kind != kind:
        raise Unsupported(f"{name} models {formulation.kind} problems, and this one is {kind}")
    if not isinstance(problem, Placement):
        return
    if formulation.given and given is None:
        raise InputError(f"{name} takes the {formulation.given} as given: add --given PLAN")
    if given is not None:
        if not formulation.given:
            raise InputError(
                f"{name} decides both sequence and feeders, so --given does not apply; "
                "--warm-start PLAN starts it from a plan"
            )
        evaluate(problem, given)
    if formulation.given == "feeders" and given is not None:
        copies = Counter(given.feeders)
        duplicated = any(copies[name] > 1 for name in problem.types)
    else:
        duplicated = problem.allows_duplication
    if duplicated and not formulation.duplication:
        raise Unsupported(
            f"{name} puts each type in one slot, so it cannot honour feeder duplication "
            f"(feeders_per_type, or a type loaded twice); use {_FLOW[kind]} or --method search"
        )


def size_for(formulation: Formulation, problem: Problem) -> Size | None:
    if formulation.size is None or not isinstance(problem, Placement):
        return None
    return formulation.size(len(problem.components), len(problem.types), len(problem.loaded))


def check_size(formulation: Formulation, problem: Problem, *, linearized: bool = False) -> None:
    size = size_for(formulation, problem)
    if size is None:
        return
    name = formulation.name
    if linearized and size.products:
        rows = size.products * ((formulation.degree or 2) + 1)
        size = Size(size.variables + size.products, size.constraints + rows)
        name += ", linearized,"
    if sum(size) <= max_size():
        return
    products = f" and {size.products:,} products" if size.products else ""
    instead = "--method auto, which gives a plan and a bound at any size"
    if formulation.kind == "pick-and-place" and formulation.name != "pap-flow":
        instead = f"--formulation pap-flow, or {instead}"
    raise TooLarge(
        f"{name} is too large to build for this board: up to {size.variables:,} variables, "
        f"{size.constraints:,} constraints{products}, where the limit is {max_size():,} in all "
        f"({MAX_SIZE_VARIABLE}). Use {instead}"
    )


def max_size() -> int:
    text = os.environ.get(MAX_SIZE_VARIABLE)
    try:
        return MAX_SIZE if text is None else int(float(text))
    except (ValueError, OverflowError):
        raise InputError(f"{MAX_SIZE_VARIABLE} should be a number, not {text!r}") from None
