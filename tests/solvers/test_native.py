import pyomo.environ as pyo
import pytest

from pcbplan.errors import InputError, Unsupported
from pcbplan.solvers import native_model
from tests.solvers.models import assign, best_worth, knapsack, needs_gurobi


def started():
    model = knapsack()
    model.count = pyo.Constraint(expr=(1, sum(model.x.values()), 3))
    assign(model.x, [1] + [0] * 7)
    return model


def test_highs_has_the_names_and_the_start(capfd):
    model = started()
    native = native_model(model, "highs")
    highs = native.model
    assert capfd.readouterr().out == ""
    assert highs.getLp().col_names_[native.column(model.x[5])] == "x[5]"
    assert highs.getLp().row_names_ == ["fits[0]", "fits[1]", "fits[2]", "count"]
    assert list(highs.getSolution().col_value) == [1] + [0] * 7
    highs.run()
    native.load(highs.getSolution().col_value)
    assert pyo.value(model.worth) == best_worth(model)


@needs_gurobi
def test_gurobi_has_the_names_and_the_start(capfd):
    model = started()
    model.worth.expr += 30 * model.x[0] * model.x[1] * model.x[2]
    native = native_model(model, "gurobi")
    gurobi = native.model
    assert capfd.readouterr().out == ""
    assert gurobi.getVarByName("x[0]").Start == 1
    assert gurobi.getConstrByName("count_upper").RHS == 3
    gurobi.optimize()
    native.load(gurobi.getAttr("X"))
    assert pyo.value(model.worth) == best_worth(model)


def test_wrong_requests_are_refused():
    model = started()
    model.x[7].fix()
    native = native_model(model)
    with pytest.raises(InputError, match="no column"):
        native.column(model.x[7])
    with pytest.raises(InputError, match="breaks fits"):
        native.load([1] * 7)
    with pytest.raises(Unsupported, match="scip"):
        native_model(model, "scip")
