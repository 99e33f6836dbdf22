"""Solving and checking linearized models, with none of the package's own arithmetic."""

import itertools
import math

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn

from pcbplan.linearize import STRATEGIES

every_strategy = pytest.mark.parametrize("strategy", STRATEGIES)


def linearized(model, strategy="standard", **options):
    pyo.TransformationFactory("pcbplan.linearize").apply_to(model, strategy=strategy, **options)
    return model


def binaries(count):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(count), domain=pyo.Binary)
    return model, model.x


def active(model, kind):
    return list(model.component_data_objects(kind, active=True))


def variables(model):
    return list(model.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct)))


class Program:
    """The active part of a linear model as matrices, to be checked and solved many times."""

    def __init__(self, model):
        self.variables = variables(model)
        self._columns = pyo.ComponentMap((v, at) for at, v in enumerate(self.variables))
        (objective,) = active(model, pyo.Objective)
        self._sign = 1 if objective.is_minimizing() else -1
        self._costs, self._offset = self._row(objective.expr)
        constraints = active(model, pyo.Constraint)
        rows = [self._row(constraint.body) for constraint in constraints]
        self._matrix = np.reshape([row for row, _ in rows], (len(rows), len(self.variables)))
        self._row_bounds = _bounds(constraints) - [constant for _, constant in rows]
        self._bounds = _bounds(self.variables)
        self._integer = np.array([v.is_integer() for v in self.variables])
        self._highs = self._load()

    def _row(self, expr):
        terms = generate_standard_repn(expr, quadratic=False)
        assert terms.is_linear()
        row = np.zeros(len(self.variables))
        for variable, coefficient in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            row[self._columns[variable]] = coefficient
        return row, terms.constant

    def _load(self):
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
        count, every = len(self.variables), np.arange(len(self.variables))
        highs.addVars(count, *self._bounds)
        highs.changeColsCost(count, every, self._sign * self._costs)
        highs.changeColsIntegrality(count, every, self._integer.astype(np.uint8))
        for row, lower, upper in zip(self._matrix, *self._row_bounds, strict=True):
            (used,) = row.nonzero()
            highs.addRow(lower, upper, len(used), used, row[used])
        return highs

    def optimum(self, held=(), relaxed=False):
        """The optimum with the first variables at the values `held`, or None if infeasible."""
        highs, bounds, count = self._highs, self._bounds.copy(), len(self.variables)
        bounds[:, : len(held)] = held
        highs.changeColsBounds(count, np.arange(count), *bounds)
        highs.setOptionValue("solve_relaxation", relaxed)
        highs.run()
        status = highs.modelStatusToString(highs.getModelStatus())
        # Threads started here would block a later solve that asks for another number of them.
        highs.resetGlobalScheduler(True)
        assert status in ("Optimal", "Infeasible")
        if status == "Infeasible":
            return None
        return self._sign * highs.getObjectiveValue() + self._offset

    def current_cost(self):
        """The objective at the variables' values, or None if they are not feasible."""
        values = np.array([v.value for v in self.variables], float)
        feasible = (
            _within(values, self._bounds)
            and _within(self._matrix @ values, self._row_bounds)
            and not (values[self._integer] % 1).any()
        )
        return self._costs @ values + self._offset if feasible else None


def _bounds(parts):
    lower = [-math.inf if part.lb is None else part.lb for part in parts]
    return np.array([lower, [math.inf if part.ub is None else part.ub for part in parts]], float)


def _within(values, bounds):
    return (bounds[0] - 1e-9 <= values).all() and (values <= bounds[1] + 1e-9).all()


def optimum(model):
    return Program(model).optimum()


def close(value):
    return None if value is None else pytest.approx(value, abs=1e-4)


def current_cost(model):
    return Program(model).current_cost()


def set_point(parts, point):
    """Give values to the first variables of a model, which are its own."""
    for variable, value in zip(parts, point, strict=False):
        variable.value = value


def qap(flow, distance):
    places = range(len(flow))
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(places, places, domain=pyo.Binary)
    model.one_site = pyo.Constraint(places, rule=lambda _, i: sum(x[i, :]) == 1)
    model.one_facility = pyo.Constraint(places, rule=lambda _, k: sum(x[:, k]) == 1)
    model.cost = pyo.Objective(
        expr=sum(
            flow[i][j] * distance[k][l] * x[i, k] * x[j, l]
            for i, j, k, l in itertools.product(places, repeat=4)
        )
    )
    return model
