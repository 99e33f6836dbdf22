"""Each kind of term and model part that is accepted, and the policy for data that can change."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from pcbplan.linearize import is_linear, maximum, minimum, replacement_of, summarize
from tests.linearize.helpers import (
    Program,
    active,
    binaries,
    close,
    every_strategy,
    linearized,
    optimum,
)


@every_strategy
@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
@pytest.mark.parametrize(
    ("bounds", "least", "most"), [((2, 5), 0, 5), ((-5, -2), -5, 0), ((-3, 4), -3, 4)]
)
def test_binary_times_a_bounded_variable(strategy, domain, bounds, least, most):
    for sense, expected in ((pyo.minimize, least), (pyo.maximize, most)):
        m, x = binaries(1)
        m.c = pyo.Var(domain=domain, bounds=bounds)
        m.goal = pyo.Objective(expr=x[0] * m.c, sense=sense)
        assert optimum(linearized(m, strategy)) == close(expected)


@every_strategy
def test_integers_factor_a_number(strategy):
    m = pyo.ConcreteModel()
    m.a = pyo.Var(domain=pyo.Integers, bounds=(-20.5, -1.5))
    m.b = pyo.Var(domain=pyo.Integers, bounds=(-100, -2))
    m.product = pyo.Constraint(expr=m.a * m.b == 13 * 29)
    m.goal = pyo.Objective(expr=m.a**2)
    assert optimum(linearized(m, strategy)) == close(169)


def test_the_narrower_integer_is_the_one_written_in_digits():
    m = pyo.ConcreteModel()
    m.wide = pyo.Var(domain=pyo.Integers, bounds=(0, 1000))
    m.narrow = pyo.Var(domain=pyo.Integers, bounds=(10, 13))
    m.goal = pyo.Objective(expr=m.wide * m.narrow)
    assert summarize(linearized(m)).binary_variables == 2


@every_strategy
def test_named_expressions_nested_blocks_and_inactive_parts(strategy):
    m, x = binaries(3)
    m.both = pyo.Expression(expr=x[0] * x[1])
    m.outer = pyo.Block([1])
    inner = m.outer[1].inner = pyo.Block()
    inner.row = pyo.Constraint(expr=m.both * x[2] <= 0)
    inner.gain = pyo.Objective(expr=(m.both + 3) / 2 + x[2] * x[0], sense=pyo.maximize)
    m.unused = pyo.Objective(expr=pyo.exp(x[0]))
    m.unused.deactivate()
    m.off = pyo.Block()
    m.off.row = pyo.Constraint(expr=x[0] * x[2] == 0)
    m.off.deactivate()
    assert optimum(linearized(m, strategy)) == close(2.5)
    assert summarize(m).rewritten == 2
    m.off.activate()
    assert not is_linear(m)


def test_a_long_chain_of_named_expressions():
    m, x = binaries(2)
    m.total = pyo.Expression(range(2000))
    for step in m.total:
        m.total[step] = (m.total[step - 1] if step else 0) - x[0] * x[1]
    m.cost = pyo.Objective(expr=m.total[1999])
    assert optimum(linearized(m)) == close(-2000)


@every_strategy
@pytest.mark.parametrize(("limit", "expected"), [(0, 0), (-1, None)])
def test_a_row_whose_terms_all_cancel(strategy, limit, expected):
    m, x = binaries(1)
    m.cost = pyo.Objective(expr=x[0])
    m.row = pyo.Constraint(expr=x[0] * (1 - x[0]) <= limit)
    assert optimum(linearized(m, strategy)) == close(expected)


def test_a_row_with_no_finite_bound():
    m, x = binaries(2)
    m.cost = pyo.Objective(expr=-x[0] - x[1])
    m.row = pyo.Constraint(expr=x[0] * x[1] <= float("inf"))
    assert optimum(linearized(m)) == close(-2)


@every_strategy
def test_mutable_params_stay_live(strategy):
    m, x = binaries(3)
    m.price = pyo.Param(mutable=True, initialize=0)
    m.room = pyo.Param(mutable=True, initialize=1)
    m.limit = pyo.Param(mutable=True, initialize=0)
    m.packing = pyo.Constraint(expr=x[0] + x[1] <= m.room)
    m.row = pyo.Constraint(expr=x[1] * x[2] <= m.limit)
    m.cost = pyo.Objective(expr=m.price * x[0] * x[1] - x[0] * x[2] - 2 * x[0] * x[1] * x[2])
    linearized(m, strategy)
    for price, room, limit, expected in [(-5, 1, 0, -1), (-5, 2, 0, -5), (1, 2, 1, -2)]:
        m.price, m.room, m.limit = price, room, limit
        assert optimum(m) == close(expected)


@every_strategy
def test_fixed_variables_stay_live_and_can_be_released(strategy):
    m, x = binaries(3)
    m.rate = pyo.Var(bounds=(-4, 3))
    m.rate.fix(0)
    x[2].fix(1)
    m.packing = pyo.Constraint(expr=x[0] + x[2] <= 1)
    m.cost = pyo.Objective(expr=m.rate * x[0] * x[1] + x[0] * x[1] * x[2])
    assert optimum(linearized(m, strategy)) == close(0)
    m.rate.fix(-2)
    x[2].fix(0)
    assert optimum(m) == close(-2)
    m.rate.unfix()
    assert not is_linear(m)
    assert optimum(linearized(m, strategy)) == close(-4)


def test_permanently_fixed_variables_are_numbers():
    m, x = binaries(4)
    x[0].fix(0)
    x[1].fix(1)
    m.cost = pyo.Objective(expr=x[0] * x[2] * x[3] - x[1] * x[2] * x[2])
    assert optimum(linearized(m, assume_fixed_vars_permanent=True)) == close(-1)
    assert summarize(m).binary_variables == 0


@every_strategy
def test_a_binary_pinned_by_its_bounds_can_be_released(strategy):
    m, x = binaries(2)
    x[0].setub(0)
    m.cost = pyo.Objective(expr=-x[0] * x[1])
    assert optimum(linearized(m, strategy)) == close(0)
    x[0].setub(1)
    assert optimum(m) == close(-1)


@pytest.mark.parametrize(
    ("term", "sense", "expected"),
    [
        (lambda c: MaxExpression((c, 4 - c)), pyo.minimize, 2),
        (lambda c: MinExpression((c, 4 - c)), pyo.maximize, 2),
        (lambda c: abs(c - 1) + abs(c + 2), pyo.minimize, 3),
        (lambda c: 1 - abs(c - 1) / 2, pyo.maximize, 1),
        (lambda c: maximum(abs(c - 3), -minimum(-c, 1)), pyo.minimize, 1.5),
    ],
)
def test_extrema_of_an_unbounded_variable(term, sense, expected):
    m = pyo.ConcreteModel()
    m.c = pyo.Var()
    m.goal = pyo.Objective(expr=term(m.c), sense=sense)
    assert not is_linear(m)
    assert optimum(linearized(m)) == close(expected)


def test_a_shared_extremum_gets_one_variable():
    m, x = binaries(2)
    m.peak = pyo.Expression(expr=maximum(x[0], 2 - x[1]))
    m.cost = pyo.Objective(expr=m.peak)
    m.row = pyo.Constraint(expr=m.peak <= 5)
    assert summarize(linearized(m)).continuous_variables == 1


def test_extrema_of_data_are_data():
    m, x = binaries(1)
    m.p = pyo.Param(mutable=True, initialize=3)
    m.cost = pyo.Objective(expr=-maximum(m.p, minimum(2, 7)) * maximum(x[0]))
    assert is_linear(m)
    m.p = 1
    assert optimum(m) == close(-2)
    with pytest.raises(ValueError, match="at least one"):
        maximum()


@every_strategy
def test_products_can_wait_for_a_later_application(strategy):
    m, x = binaries(3)
    m.row = pyo.Constraint(expr=x[0] * x[1] >= 1)
    m.cost = pyo.Objective(expr=maximum(4 * x[0] * x[1] * x[2], 3 * (1 - x[2]), 1))
    linearized(m, products=False)
    assert m.row.active
    assert summarize(m).continuous_variables == 1
    assert [row.body.polynomial_degree() for row in active(m, pyo.Constraint)] == [2, 3, 1, 1]
    assert Program(linearized(m, strategy)).optimum() == close(3)


def test_without_products_any_function_may_stand_inside_a_maximum():
    m = pyo.ConcreteModel()
    m.c = pyo.Var(initialize=0)
    m.cost = pyo.Objective(expr=maximum(pyo.exp(m.c), m.c * m.c) + pyo.cos(m.c))
    (objective,) = active(linearized(m, products=False), pyo.Objective)
    assert objective.expr.arg(0) is replacement_of(m, m.cost.expr.arg(0))
    assert pyo.value(objective) == close(2)


@pytest.mark.parametrize(("function", "expected"), [(maximum, 5), (minimum, 2)])
@pytest.mark.parametrize(
    "collect",
    [
        lambda v: [v[0], v[1]],
        lambda v: (v[0], 3, v[1]),
        lambda v: (v[i] for i in v),
        lambda v: v,
        lambda v: v[:],
        lambda v: dict(v.items()),
        lambda v: np.array([[2, 5]]),
        lambda v: pyo.RangeSet(2, 5),
    ],
)
def test_the_extremum_of_one_collection(collect, function, expected):
    m = pyo.ConcreteModel()
    m.v = pyo.Var([0, 1], initialize={0: 2, 1: 5})
    assert pyo.value(function(collect(m.v))) == expected


def test_an_extremum_needs_expressions():
    with pytest.raises(ValueError, match="at least one"):
        minimum([])
    with pytest.raises(TypeError, match="not 'ab'"):
        maximum("ab")
