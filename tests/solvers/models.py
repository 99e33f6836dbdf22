"""Small Pyomo models with known answers, and marks for the solvers that may be absent."""

import itertools
import random

import pyomo.environ as pyo
import pytest

from pcbplan.solvers import available

needs_couenne = pytest.mark.skipif(
    not available("couenne"), reason="Couenne is not installed: set PCBPLAN_COUENNE"
)
needs_gurobi = pytest.mark.skipif(not available("gurobi"), reason="gurobipy is not installed")
COUENNE = pytest.param("couenne", marks=needs_couenne)
GUROBI = pytest.param("gurobi", marks=needs_gurobi)
CBC, GLPK, CPLEX, XPRESS = (
    pytest.param(name, marks=pytest.mark.skipif(not available(name), reason=f"{name} is absent"))
    for name in ("cbc", "glpk", "cplex", "xpress")
)
NONLINEAR_SOLVERS = ["scip", GUROBI, COUENNE]
EVERY_SOLVER = ["highs", *NONLINEAR_SOLVERS]


def knapsack(items=8, seed=0):
    """A maximization with a constant in its objective."""
    rng = random.Random(seed)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(items), domain=pyo.Binary)

    def weighted():
        return sum(rng.randint(10, 50) * x for x in model.x.values())

    model.fits = pyo.Constraint(range(3), rule=lambda *_: weighted() <= 12 * items)
    model.worth = pyo.Objective(expr=7 + weighted(), sense=pyo.maximize)
    return model


def market_split(rows=6, seed=0):
    """Points are easy to find, and a proof takes hours: the bound stays at 100."""
    rng = random.Random(seed)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(10 * (rows - 1)), domain=pyo.Binary)
    model.over = pyo.Var(range(rows), bounds=(0, 5000))
    model.under = pyo.Var(range(rows), bounds=(0, 5000))
    model.halves = pyo.ConstraintList()
    for row in range(rows):
        weights = [rng.randrange(100) for _ in model.x]
        total = sum(weight * x for weight, x in zip(weights, model.x.values(), strict=True))
        model.halves.add(total - model.over[row] + model.under[row] == sum(weights) // 2)
    model.miss = pyo.Objective(expr=100 + sum(model.over.values()) + sum(model.under.values()))
    return model


def assign(variables, values):
    for variable, value in zip(variables.values(), values, strict=False):
        variable.set_value(value, skip_validation=True)


def values_of(model):
    return [variable.value for variable in model.component_data_objects(pyo.Var)]


def holds(model):
    """By Pyomo's own evaluation."""
    return all(row.slack() >= -1e-6 for row in model.component_data_objects(pyo.Constraint))


def best_worth(model):
    """The maximum of a knapsack, by trying everything on a copy."""
    model, worths = model.clone(), []
    for values in itertools.product((0, 1), repeat=len(model.x)):
        assign(model.x, values)
        if holds(model):
            worths.append(pyo.value(model.worth))
    return max(worths)
