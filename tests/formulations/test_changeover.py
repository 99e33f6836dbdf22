import pytest
from pyomo.environ import Constraint

import pcbplan
from pcbplan.formulations import build, get, names, read_plan, write_plan
from pcbplan.formulations.models import break_symmetry
from pcbplan.problems import problem_from_dict
from pcbplan.solvers import Settings, solve_model
from tests.changeovers import brute_force, plain_cost, random_plan, small_problem
from tests.formulations.test_models import assert_feasible_at, counted

MODELS = [name for name in names() if get(name).kind == "changeover"]
LINEAR = [name for name in MODELS if get(name).degree == 1]


@pytest.mark.parametrize("name", MODELS)
def test_any_plan_is_feasible_at_its_cost_within_the_stated_size(name):
    for seed in range(16):
        problem = small_problem(seed, boards=1 + seed % 5)
        model, plan = build(name, problem), random_plan(problem, seed)
        write_plan(model, plan)
        assert_feasible_at(model, plain_cost(problem, plan))
        assert plain_cost(problem, read_plan(model)) <= plain_cost(problem, plan)
        stated = get(name).size(*problem.dimensions)
        assert all(actual <= most for actual, most in zip(counted(model), stated, strict=False))

        equal = break_symmetry(model, plan)
        write_plan(model, equal)
        assert_feasible_at(model, plain_cost(problem, equal))
        assert plain_cost(problem, equal) <= plain_cost(problem, plan)


@pytest.mark.parametrize("seed", [4, 13, 14])
@pytest.mark.parametrize("name", LINEAR)
def test_the_optimum_is_that_of_brute_force(name, seed):
    problem = small_problem(seed, boards=4)
    result = pcbplan.solve(problem, formulation=name, warm_start="none")
    assert result.status == "optimal"
    assert plain_cost(problem, result.plan) == pytest.approx(result.bound) == brute_force(problem)


def test_only_the_flow_of_the_position_models_loads_every_type_when_relaxed():
    problem = small_problem(48, boards=7)
    weak, flow = (
        solve_model(build(name, problem), settings=Settings(relax=True)).bound
        for name in ("tang-denardo-linear", "feeder-flow")
    )
    assert weak < len(problem.all_types) - 1e-6 <= flow <= brute_force(problem)


def test_a_side_constraint_switches_the_symmetry_rows_off():
    boards = [{"name": name, "types": [name]} for name in "abc"]
    data = {"kind": "changeover", "slots": 1, "load_time": 0, "stop_time": 1, "boards": boards}
    problem = problem_from_dict(data)
    model = build("grouping", problem)
    model.a_is_last = Constraint(expr=model.x["a", 3] == 1)
    result = pcbplan.solve(problem, model=model, warm_start="none")
    assert (result.status, result.objective, result.plan.order[-1]) == ("optimal", 3, "a")
