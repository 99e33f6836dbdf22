import itertools

import pytest

from pcbplan.errors import InvalidPlan
from pcbplan.problems import PlacementPlan, QuantityPlan, evaluate, file_order_plan
from tests.support import MACHINES, book, book_given, plain_cost, random_board, random_plan


def test_the_books_plans_cost_what_the_book_says():
    best = PlacementPlan(sequence=["c3", "c4", "c2", "c1"], feeders=["t4", "t3", "t1", "t2"])
    assert evaluate(book("pap-4"), best) == pytest.approx(310.2586, abs=1e-4)
    assert evaluate(book("pap-4"), book_given("pap-4")) == pytest.approx(333.8771, abs=1e-4)
    assert evaluate(book("cs-4"), book_given("cs-4")) == pytest.approx(8 / 3)
    first = [
        [6400, 8000, 0, 0, 0],
        [0, 0, 6000, 0, 0],
        [0, 0, 0, 8000, 6000],
        [5600, 0, 4000, 0, 0],
    ]
    assert evaluate(book("lines"), QuantityPlan(quantities=first)) == 243_600


@pytest.mark.parametrize("kind", MACHINES)
@pytest.mark.parametrize("seed", range(15))
def test_costs_and_cheapest_picks_match_enumeration(kind, seed):
    parts = 1 + seed % 5
    problem = random_board(kind, seed, parts, min(2, parts), spare=2, loaded=seed % 3, per_type=2)
    plan = random_plan(problem, seed)
    by_ref = {part.ref: part for part in problem.components}
    order = [by_ref[ref] for ref in plan.sequence]
    picks = [slot - 1 for slot in plan.picks]
    assert evaluate(problem, plan) == pytest.approx(plain_cost(problem.machine, order, picks))

    choices = [[s for s, name in enumerate(plan.feeders) if name == part.type] for part in order]
    cheapest = min(plain_cost(problem.machine, order, p) for p in itertools.product(*choices))
    filled = problem.completed(plan.model_copy(update={"picks": None}))
    assert evaluate(problem, filled) == pytest.approx(cheapest)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"sequence": ("c1", "c1", "c2", "c3")}, "'c1' is placed twice"),
        ({"sequence": ("c1", "c9", "c2", "c3")}, "'c9' is not on the board"),
        ({"sequence": ("c1", "c2", "c3")}, "'c4' is never placed"),
        ({"feeders": ("t1", "t2", "t3")}, "one per slot"),
        ({"feeders": ("t1", "t2", "t3", None)}, "no slot holds 't4'"),
        ({"picks": (1, 2, 3, 4)}, "c4 needs 't2', which is not in slot 1"),
        ({"picks": (0, 2, 1, 4)}, "not in slot 0"),
        ({"picks": (3,)}, "needs 4"),
    ],
)
def test_an_invalid_placement_plan_says_why(change, reason):
    with pytest.raises(InvalidPlan, match=reason):
        evaluate(book("pap-4"), book_given("pap-4").model_copy(update=change))


def test_loaded_feeders_stay_and_copies_are_limited():
    problem = random_board("chip-shooter", 0, 2, 2, spare=1)
    machine = problem.machine.model_copy(update={"loaded": ("t1", None, None)})
    problem = problem.model_copy(update={"machine": machine})
    assert file_order_plan(problem).feeders == ("t1", "t0", None)
    with pytest.raises(InvalidPlan, match="must stay"):
        evaluate(problem, PlacementPlan(sequence=["c0", "c1"], feeders=["t0", "t1", None]))
    with pytest.raises(InvalidPlan, match="in 2 slots"):
        evaluate(problem, PlacementPlan(sequence=["c0", "c1"], feeders=["t1", "t0", "t0"]))


@pytest.mark.parametrize(
    ("name", "quantities", "reason"),
    [
        ("lines", [[12000, 8000, 10000, 8000, 6000]] + [[0] * 5] * 3, "'line 1' is overloaded"),
        ("lines", [[0] * 5] * 4, "adds up to 0"),
        ("lines", [[0] * 5] * 3, "one per line"),
        ("allocation", [[324, 37, 12, 5, 7, 5, 4]] + [[0] * 7] * 2, "not allowed on 'machine 1'"),
        ("pap-4", [[1]], "needs a sequence"),
    ],
)
def test_an_invalid_quantity_plan_says_why(name, quantities, reason):
    with pytest.raises(InvalidPlan, match=reason):
        evaluate(book(name), QuantityPlan(quantities=quantities))
