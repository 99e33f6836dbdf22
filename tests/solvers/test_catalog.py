import pytest

from pcbplan.errors import InputError
from pcbplan.solvers import SOLVERS, Settings, solve_model, traits
from tests.solvers.models import knapsack


def test_traits_tell_the_solvers_apart():
    assert [name for name in SOLVERS if traits(name).nonlinear] == ["couenne", "scip", "gurobi"]
    assert [name for name in SOLVERS if not traits(name).uses_threads] == ["couenne", "scip"]
    assert [name for name in SOLVERS if not traits(name).pyomo_models] == ["cpsat"]


def test_an_unknown_solver_lists_the_known_ones():
    with pytest.raises(InputError, match="highs, couenne"):
        solve_model(knapsack(), "hihgs")


@pytest.mark.parametrize("wrong", [{"gap": -0.1}, {"gap": float("nan")}, {"threads": 0}])
def test_bad_settings_are_refused(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Settings(**wrong)
