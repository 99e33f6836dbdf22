"""What `genetic` and `search` both promise."""

import itertools
import threading

import pytest

from pcbplan.budget import Budget
from pcbplan.heuristics import GAParameters, genetic, search
from pcbplan.problems import evaluate
from tests.support import MACHINES, random_board

ENDLESS = 10**9


def run_ga(problem, iterations, **options):
    return genetic(problem, GAParameters(iterations=iterations), **options)


@pytest.fixture(params=[run_ga, search], ids=["ga", "search"])
def method(request):
    return request.param


@pytest.fixture(params=MACHINES)
def kind(request):
    return request.param


@pytest.fixture
def problem(kind):
    return random_board(kind, 0, parts=70, types=12, spare=1, loaded=2)


@pytest.mark.parametrize(("parts", "types"), [(1, 1), (2, 1), (2, 2), (3, 1), (3, 3), (9, 4)])
def test_every_small_shape_gives_a_valid_plan(method, kind, parts, types):
    for seed, (spare, loaded, per_type) in enumerate(itertools.product((0, 3), (0, 2, 9), (1, 2))):
        problem = random_board(kind, seed, parts, types, spare, loaded, per_type, grid=2 + seed)
        found = method(problem, iterations=2, seed=seed)
        assert found.plan.picks is not None
        assert found.objective == evaluate(problem, found.plan)


def test_the_seed_decides_the_plan(method, kind):
    problem = random_board(kind, 0, parts=150, types=25, spare=1, loaded=2)
    first, again, other = (method(problem, iterations=5, seed=seed) for seed in (1, 1, 2))
    assert first.plan == again.plan != other.plan
    assert first.iterations == 5


def test_history_and_progress_fall_to_the_objective(method, problem):
    heard = []
    found = method(
        problem, iterations=10, on_progress=lambda cost: heard.append((cost, threading.get_ident()))
    )
    times, costs = zip(*found.history, strict=True)
    assert list(times) == sorted(times)
    assert all(a > b for a, b in itertools.pairwise(costs))
    assert len(costs) > 1
    assert costs[-1] == found.objective
    assert heard[-1][0] == pytest.approx(found.objective)
    assert {thread for _, thread in heard} == {threading.get_ident()}


def test_an_expired_budget_still_gives_a_plan(method, problem):
    found = method(problem, iterations=ENDLESS, budget=Budget(0))
    assert found.objective == evaluate(problem, found.plan)
    assert found.iterations == 0


def test_a_stop_ends_an_endless_run_on_a_large_board(method, kind):
    problem, budget = random_board(kind, 0, parts=2000, types=40), Budget()
    found = method(
        problem, iterations=ENDLESS, budget=budget, on_progress=lambda _: budget.stop.set()
    )
    assert found.objective == evaluate(problem, found.plan)


def test_a_stall_ends_an_endless_run(method, kind):
    found = method(random_board(kind, 1, parts=6, types=3), iterations=ENDLESS, stall=20)
    assert 20 <= found.iterations < 200


def test_an_error_in_the_callback_ends_the_work(method, problem):
    def fail(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        method(problem, iterations=ENDLESS, on_progress=fail)
