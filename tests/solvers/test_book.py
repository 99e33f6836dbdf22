"""Every solver gives the book's optimum on the book's examples."""

import pytest

import pcbplan
from pcbplan.formulations import build
from pcbplan.solvers import solve_model
from tests.solvers.models import CBC, GLPK, GUROBI, needs_couenne, needs_gurobi
from tests.support import book, book_given, brute_force, random_board

BOOK = {
    "M3-3": ("pap-4", 310.2586),
    "M3-4": ("pap-4", 310.2586),
    "M3-5": ("pap-4", 310.2586),
    "M4-1": ("cs-4", 8 / 3),
    "M4-2": ("cs-4", 8 / 3),
    "M4-3": ("cs-4", 13 / 6),
    "M4-4": ("cs-4", 13 / 6),
    "M5-1": ("lines", 203_200),
    "M5-3": ("allocation", 97.1),
}


def check(formulation, solver, **options):
    example, optimum = BOOK[formulation]
    if formulation[:2] != "M5" and formulation[-1] in "12":
        options["given"] = book_given(example)
    result = pcbplan.solve(
        book(example), formulation=formulation, solver=solver, time_limit=600, **options
    )
    assert (result.status, result.solver) == ("optimal", solver)
    assert result.objective == pytest.approx(optimum, abs=1e-4)


@pytest.mark.parametrize("solver", ["highs", "scip", GUROBI])
@pytest.mark.parametrize("formulation", ["M3-5", "M5-1", "M5-3"])
def test_the_solvers_agree(formulation, solver):
    check(formulation, solver, warm_start="none")


@pytest.mark.parametrize("solver", ["highs", "scip", GUROBI])
def test_the_solvers_agree_on_the_chip_shooter(solver):
    # Small enough for the licence that comes with gurobipy.
    check("M4-4", solver, linearize="compact", warm_start="none")


@pytest.mark.parametrize("solver", [CBC, GLPK])
def test_a_nonlinear_model_is_linearized_for_any_linear_solver(solver):
    check("M3-3", solver, warm_start="none")


@pytest.mark.parametrize(
    ("formulation", "solver"),
    [("M3-4", "scip"), ("M4-1", "scip"), pytest.param("M3-3", "gurobi", marks=needs_gurobi)],
)
def test_nonlinear_models_as_they_stand(formulation, solver):
    check(formulation, solver, warm_start="none")


@needs_couenne
@pytest.mark.parametrize("warm_start", ["none", "ga"])
@pytest.mark.parametrize("formulation", ["M3-3", "M3-4", "M4-1", "M4-2", "M4-3", "M4-4"])
def test_couenne(formulation, warm_start):
    check(formulation, "couenne", warm_start=warm_start)


@needs_couenne
@pytest.mark.parametrize(
    ("kind", "formulation", "seed", "parts", "spare"),
    [
        ("chip-shooter", "M4-4", 1, 2, 1),
        ("chip-shooter", "M4-4", 2, 3, 0),
        ("pick-and-place", "M3-4", 2, 3, 0),
    ],
)
def test_couenne_on_boards_that_its_defaults_get_wrong(kind, formulation, seed, parts, spare):
    problem = random_board(kind, seed, parts, types=2, spare=spare)
    outcome = solve_model(build(formulation, problem), "couenne")
    assert (outcome.status, outcome.message) == ("optimal", None)
    assert outcome.objective == pytest.approx(brute_force(problem))
