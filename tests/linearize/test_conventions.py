"""Pyomo's conventions: copies, repeated application, look-ups and starting values."""

import pickle

import highspy
import pyomo.environ as pyo
import pytest

from pcbplan.linearize import (
    LinearizationError,
    dual_of,
    is_linear,
    maximum,
    minimum,
    origin_of,
    refresh_starts,
    replacement_of,
    summarize,
)
from tests.linearize.helpers import (
    active,
    binaries,
    close,
    current_cost,
    every_strategy,
    linearized,
    optimum,
    set_point,
    variables,
)


def varied_model():
    m, x = binaries(3)
    m.n = pyo.Var(domain=pyo.Integers, bounds=(-2, 3))
    m.row = pyo.Constraint(expr=x[0] * x[1] + x[0] * x[2] >= 1)
    m.peak = pyo.Expression(expr=maximum(x[1] * m.n, 2 * x[2]))
    m.cost = pyo.Objective(expr=m.n * m.n + m.peak + x[1] * x[2])
    set_point(variables(m), [1, 1, 0, 3])
    return m


def names(model):
    return [part.name for part in model.component_data_objects()]


def test_create_using_leaves_the_original():
    m = varied_model()
    before = names(m)
    copy = pyo.TransformationFactory("pcbplan.linearize").create_using(m, strategy="rlt")
    assert names(m) == before
    assert is_linear(copy)
    assert not is_linear(m)


def test_all_additions_go_to_one_block():
    m = varied_model()
    m.linearization = pyo.Param(initialize=1)
    before = set(m.component_map())
    linearized(linearized(m, products=False))
    (name,) = set(m.component_map()) - before
    assert m.component(name).ctype is pyo.Block


@every_strategy
def test_a_second_application_changes_nothing(strategy):
    m = linearized(varied_model(), strategy)
    before = names(m)
    assert names(linearized(m, strategy)) == before


@every_strategy
@pytest.mark.parametrize("first", ["standard", "compact", "rlt"])
def test_new_constraints_can_be_linearized_later(first, strategy):
    m, x = binaries(3)
    m.cost = pyo.Objective(expr=3 * x[0] * x[1] + x[0] + x[2])
    linearized(m, first)
    m.row = pyo.Constraint(expr=x[0] * x[1] + x[0] * x[1] * x[2] >= 1)
    assert optimum(linearized(m, strategy)) == close(4)


def test_a_later_application_shares_earlier_products():
    m, x = binaries(2)
    m.cost = pyo.Objective(expr=x[0] * x[1])
    linearized(m)
    m.row = pyo.Constraint(expr=x[1] * x[0] >= 1)
    assert summarize(linearized(m)).binary_variables == 1


def test_one_block_can_be_linearized_alone():
    m, x = binaries(2)
    m.cost = pyo.Objective(expr=x[0] * x[1])
    m.part = pyo.Block()
    m.part.row = pyo.Constraint(expr=maximum(x[0] * x[1], 0.5) <= 1)
    linearized(m.part, products=False)
    assert m.cost.active
    linearized(m)
    set_point(variables(m), [1, 1])
    refresh_starts(m)
    assert current_cost(m) == close(1)


@every_strategy
def test_auxiliaries_start_at_their_values(strategy):
    assert current_cost(linearized(varied_model(), strategy)) == close(9 + 3)


@every_strategy
@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_starts_and_look_ups_work_on_a_copy(strategy, copy):
    original = linearized(linearized(varied_model(), products=False), strategy)
    assert origin_of(original, replacement_of(original, original.row)) is original.row
    m = copy(original)
    set_point(variables(m), [1, 0, 1, -2])
    refresh_starts(m)
    assert current_cost(m) == close(4 + 2)
    assert current_cost(original) == close(9 + 3)
    assert origin_of(m, replacement_of(m, m.row)) is m.row
    assert replacement_of(m, m.peak.expr).value == 2


@every_strategy
def test_a_missing_value_clears_only_what_depends_on_it(strategy):
    m = linearized(varied_model(), strategy)
    m.n.value = None
    refresh_starts(m)
    assert replacement_of(m, m.peak.expr).value is None
    assert replacement_of(m, m.x[1] * m.x[2]).value == 0


def test_starts_ignore_a_solver_s_rounding_noise():
    m = linearized(varied_model())
    for variable, value in ((m.x[1], 1 - 1e-9), (m.n, 2 - 1e-9)):
        variable.set_value(value, skip_validation=True)
    refresh_starts(m)
    assert replacement_of(m, m.x[0] * m.x[1]).value == 1
    m.x[1].value, m.n.value = 1, 2
    assert all(row.slack() > -1e-6 for row in active(m, pyo.Constraint))


def test_an_untransformed_model_has_nothing_to_refresh_or_report():
    m = varied_model()
    refresh_starts(m)
    assert [v.value for v in variables(m)] == [1, 1, 0, 3]
    assert replacement_of(m, m.x[0] * m.x[1]) is None
    assert str(summarize(m)).startswith("not linearized")


def test_look_up_by_product():
    m = linearized(varied_model())
    x = m.x
    auxiliary = replacement_of(m, x[1] * x[0])
    assert auxiliary is replacement_of(m, x[0] * x[1] * x[0])
    assert str(origin_of(m, auxiliary)) in ("x[0]*x[1]", "x[1]*x[0]")
    assert replacement_of(m, x[1] * m.n) is not None
    assert replacement_of(m, x[1] * m.n * m.n) is None
    assert replacement_of(m, x[0] * m.n) is None
    assert origin_of(m, x[0]) is None
    assert active(m, pyo.Objective) == [replacement_of(m, m.cost)]


@every_strategy
def test_every_auxiliary_has_an_origin_with_its_value(strategy):
    m = linearized(varied_model(), strategy)
    for auxiliary in variables(m.linearization):
        assert pyo.value(origin_of(m, auxiliary)) == auxiliary.value


@every_strategy
def test_the_summary_counts_what_was_added(strategy):
    m = varied_model()
    summary = summarize(linearized(m, strategy))
    added = variables(m.linearization)
    assert summary.strategies == (strategy,)
    assert summary.rewritten == 2
    assert summary.binary_variables == sum(v.is_binary() for v in added)
    assert summary.continuous_variables == sum(v.is_continuous() for v in added)
    assert summary.constraints == len(active(m, pyo.Constraint)) - 1


@pytest.mark.parametrize(
    ("expr", "linear"),
    [
        (lambda m: m.p * (m.x[0] + m.x[1]) / 2 - m.x[0], True),
        (lambda m: (m.x[0] + 1) * pyo.exp(m.held) + abs(m.held), True),
        (lambda m: m.p * m.x[0] * m.x[1], False),
        (lambda m: m.x[0] + abs(m.x[1]), False),
        (lambda m: 1 / (1 + m.x[0]), False),
    ],
)
def test_is_linear(expr, linear):
    m, _ = binaries(2)
    m.p = pyo.Param(mutable=True, initialize=0)
    m.held = pyo.Var()
    m.held.fix(1)
    m.row = pyo.Constraint(expr=(0, expr(m), 9))
    assert is_linear(m) == linear


@pytest.mark.parametrize("steps", [[True], [False, True]])
def test_the_dual_of_a_replaced_constraint_is_found_from_the_original(steps):
    m, x = binaries(1)
    m.a, m.b = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 9))
    m.need = pyo.Constraint(expr=x[0] * m.a + minimum(m.b, 1) >= 4)
    m.least = pyo.Constraint(expr=m.b >= 2)
    m.cost = pyo.Objective(expr=3 * m.a + 5 * m.b)
    for products in steps:
        linearized(m, products=products)
    with pytest.raises(LinearizationError, match="'need' has no dual value"):
        dual_of(m, m.need)
    x[0].fix(1)
    x[0].domain = pyo.UnitInterval
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("highs").solve(m)
    highspy.Highs.resetGlobalScheduler(True)
    assert (dual_of(m, m.need), dual_of(m, m.least)) == (close(3), close(5))
    assert dual_of(m, m.need, dict.fromkeys(m.dual, 7)) == 7
