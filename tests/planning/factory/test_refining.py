from types import SimpleNamespace

from pcbplan.budget import Budget
from pcbplan.planning.factory.refining import Refiner


def test_a_round_that_is_stopped_before_it_starts_does_nothing():
    budget = Budget(60)
    budget.stop.set()
    refiner = Refiner(None, SimpleNamespace(width=2), print)
    assert list(refiner.refine([(0, 0)], 0, budget)) == []
