"""A change that the linear form does not follow is reported."""

import pickle

import pyomo.environ as pyo
import pytest

from pcbplan.linearize import maximum, replacement_of, summarize
from pcbplan.linearize.application import follow_edits
from tests.linearize.helpers import binaries, every_strategy, linearized, optimum


def choosing(strategy):
    m, x = binaries(3)
    m.one = pyo.Constraint(expr=x[0] + x[1] == 1)
    m.cost = pyo.Objective(expr=-5 * x[0] * x[1] - x[0] * x[2])
    return linearized(m, strategy)


@every_strategy
def test_an_unchanged_model_and_its_copies_have_no_warning(strategy):
    m = choosing(strategy)
    for copy in (m, m.clone(), pickle.loads(pickle.dumps(m))):
        assert summarize(copy).warnings == ()


@every_strategy
@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.one.deactivate(),
        lambda m: m.del_component(m.one),
        lambda m: m.one.set_value(m.x[0] + m.x[1] <= 2),
    ],
)
def test_losing_an_assignment_row_is_followed_or_reported(strategy, change):
    m = choosing(strategy)
    change(m)
    if strategy == "standard":
        assert summarize(m).warnings == ()
        assert optimum(m) == pytest.approx(-6)
    else:
        assert "relies on" in summarize(m.clone()).warnings[0]


def test_a_flipped_sign_is_reported():
    m, x = binaries(2)
    m.weight = pyo.Param(mutable=True, initialize=1)
    m.cost = pyo.Objective(expr=m.weight * maximum(x))
    linearized(m)
    m.weight = 3
    assert summarize(m).warnings == ()
    m.weight = -1
    assert "the sign that weight had" in summarize(m).warnings[0]


@every_strategy
def test_an_edited_original_is_reported_until_it_is_followed(strategy):
    m = choosing(strategy)
    m.cost.expr += -3 * m.x[1] * m.x[2]
    assert "'cost' was edited" in summarize(m).warnings[0]
    follow_edits(m)
    assert summarize(m).warnings == ()
    assert optimum(m) == pytest.approx(-3)


def test_an_edit_to_the_replacement_is_never_thrown_away():
    m = choosing("standard")
    replacement_of(m, m.cost).expr += 10
    m.cost.sense = pyo.maximize
    follow_edits(m)
    assert "'cost' was edited" in summarize(m).warnings[0]
    assert optimum(m) == pytest.approx(9)


def test_an_edited_expression_counts_only_where_it_was_rewritten():
    m, x = binaries(2)
    m.inside, m.elsewhere = pyo.Expression(expr=x[0] * x[1]), pyo.Expression(expr=x[0])
    m.cost = pyo.Objective(expr=1 - m.inside)
    linearized(m)
    m.elsewhere.expr = x[1]
    assert summarize(m).warnings == ()
    m.inside.expr = 4 * x[0] * x[1]
    assert "'cost' was edited" in summarize(m).warnings[0]
    follow_edits(m)
    assert optimum(m) == pytest.approx(-3)
