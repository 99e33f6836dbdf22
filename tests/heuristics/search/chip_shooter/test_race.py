import numpy as np
import pytest

from pcbplan.budget import Budget
from pcbplan.heuristics import search
from pcbplan.heuristics.draws import new_dice
from pcbplan.heuristics.parameters import Limits
from pcbplan.heuristics.search.chip_shooter import affinity, entrants, landscape, race
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import evaluate
from pcbplan.problems.generation import generate
from tests.support import random_board


@pytest.mark.parametrize("gap", [0, 1, 6, 7, 8, 16, 40, 298, 299, 300])
def test_a_long_chains_cost_is_the_evaluators_at_any_gap(gap):
    problem = random_board("chip-shooter", gap, 300, 60, spare=3, loaded=2, per_type=2, gap=gap)
    shooter = landscape.ChipShooterLandscape(problem.board())
    steps = shooter.first_steps(Budget())
    chain = shooter.chain(steps, new_dice(gap), np.zeros(1, np.int64))
    for heat in (0.2, 0):
        cost = chain.anneal(heat * shooter.scale(steps), 50_000)
    assert cost < shooter.board.cost(*steps)
    assert cost == pytest.approx(evaluate(problem, shooter.board.plan(*chain.best())), abs=1e-9)


def test_new_arrangements_beat_annealing_alone(monkeypatch):
    problem = generate("chip-shooter", 600, 20)
    raced = search(problem, iterations=40)
    monkeypatch.setattr(entrants, "near_pairs", lambda *_: None)
    assert raced.objective < 0.99 * search(problem, iterations=40).objective


def test_a_wide_race_repeats_on_any_number_of_threads():
    problem = generate("chip-shooter", 40, 8)
    plans = {search(problem, iterations=250, threads=threads).plan for threads in (1, 2)}
    assert len(plans) == 1


def test_a_cooling_of_two_races_keeps_to_its_iterations_and_repeats(monkeypatch):
    courses, run = [], race.Race.run
    monkeypatch.setattr(race.Race, "run", lambda self: courses.append(self.course) or run(self))
    monkeypatch.setattr(landscape, "_WIDE", 2)
    problem = generate("chip-shooter", 80, 3)
    one, two = (search(problem, iterations=61, threads=threads) for threads in (1, 2))
    assert courses[:2] == [landscape.OPEN, landscape.REPLAY]
    assert one.plan == two.plan
    assert one.iterations == 61


def test_the_run_that_compiles_the_loops_arranges_feeders_too(monkeypatch):
    calls = []
    monkeypatch.setattr(affinity, "anneal_row", lambda *_: calls.append(1))
    with Watch(Budget(), threads=0) as watch:
        landscape.search(generate("chip-shooter", 6, 3), None, 0, Limits(iterations=1), watch)
    assert calls
