import pytest
from pyomo.environ import Constraint, value

import pcbplan
from pcbplan.formulations import build, write_plan
from pcbplan.formulations.models import break_symmetry
from pcbplan.solvers import Settings, solve_model
from tests.support import brute_force, random_board, random_plan, with_machine


def roomy_board(seed, parts):
    """Spare slots, which are uneven, even, or in two banks, and are listed in any order."""
    problem = random_board(
        "chip-shooter",
        seed,
        parts,
        3,
        1 + seed % 2,
        loaded=seed // 3 % 3,
        per_type=1 + seed // 9 % 2,
    )
    ranks = [sorted(problem.machine.feeders).index(at) for at in problem.machine.feeders]
    spacings = [
        problem.machine.feeders,
        [20 * r for r in ranks],
        [20 * r + 9 * (r > 0) for r in ranks],
    ]
    return with_machine(problem, feeders=tuple(map(float, spacings[seed % 3])))


@pytest.mark.parametrize("seed", range(36))
def test_any_plan_has_one_as_good_that_keeps_every_cut_and_fixing(seed):
    problem = roomy_board(seed, 8)
    model, plan = build("cs-flow", problem), random_plan(problem, seed)
    kept = break_symmetry(model, plan)
    write_plan(model, kept)
    assert pcbplan.evaluate(problem, kept) <= pcbplan.evaluate(problem, plan) + 1e-9
    for row in model.component_data_objects(Constraint, active=True):
        assert min(row.lslack(), row.uslack()) > -1e-9, row.name
    assert value(model.cycle_time) == pytest.approx(pcbplan.evaluate(problem, kept))


@pytest.mark.parametrize("seed", [1, 2, 4, 11, 19])
def test_the_optimum_is_brute_forces_with_spare_slots(seed):
    problem = roomy_board(seed, 4)
    result = pcbplan.solve(problem, formulation="cs-flow", warm_start="none")
    assert (result.status, result.objective) == ("optimal", pytest.approx(brute_force(problem)))


def test_spare_slots_at_an_even_pitch_stay_empty():
    problem = with_machine(random_board("chip-shooter", 0, 5, 3, 2), feeders=(0, 50, 70, 90, 110))
    assert {slot for _, slot in build("cs-flow", problem).stays_together} == {1, 5}


def relaxation(problem, without=None):
    model = build("cs-flow", problem)
    if without:
        model.component(without).deactivate()
    return solve_model(model, settings=Settings(relax=True)).bound


def test_the_relaxation_knows_that_the_table_visits_both_ends_of_the_board():
    problem = random_board("chip-shooter", 0, 6, 1, grid=3)
    apart = [
        p.model_copy(update={"x": p.x + 600 * (k % 2)}) for k, p in enumerate(problem.components)
    ]
    problem = problem.model_copy(update={"components": tuple(apart)})
    assert relaxation(problem, "table_leaves_cluster") < 10 < 19 < relaxation(problem)


def test_the_relaxation_knows_that_the_carrier_crosses_between_banks():
    problem = with_machine(random_board("chip-shooter", 0, 4, 4, grid=3), feeders=(0, 9, 900, 909))
    round_trip = 2 * 909 / problem.machine.carrier_speed
    assert relaxation(problem, "carrier_crosses_gap") < round_trip / 2
    assert round_trip - 1e-6 <= relaxation(problem) <= brute_force(problem) + 1e-6
