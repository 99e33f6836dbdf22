"""A model of the user's own. Its rows decide which plans count, and its objective ranks them."""

from __future__ import annotations

import math
from typing import NamedTuple

from pyomo.environ import ConcreteModel, Objective, Var, value

from pcbplan.errors import InputError
from pcbplan.formulations import read_plan, write_plan
from pcbplan.linearize import refresh_starts
from pcbplan.planning.result import OPTIMALITY_TOLERANCE
from pcbplan.planning.solve.custom.repair import repair
from pcbplan.planning.solve.job import AnyJob
from pcbplan.planning.solve.solver_outcome import pass_on_remarks
from pcbplan.problems import Plan
from pcbplan.solvers import Outcome
from pcbplan.solvers.judging.values import first_violation


class OwnFigures(NamedTuple):
    """In the model's own sense."""

    objective: float
    bound: float | None


class CustomModel:
    """Make it before `model` is transformed for a solver, and `conclude` it afterwards."""

    def __init__(self, job: AnyJob, model: ConcreteModel, name: str) -> None:
        self.job, self.model, self.name = job, model, name
        objectives = list(model.component_data_objects(Objective, active=True))
        self._objective = objectives[0] if objectives else None
        self._sign = 1 if not objectives or objectives[0].is_minimizing() else -1
        self.holds_a_plan = False
        self.start_fault: str | None = None
        job.proven = False

    def seed(self, start: Plan) -> None:
        """Write `start` into the model, and see whether the model allows it."""
        self.start_fault = self._write(start)
        if self.start_fault is None:
            self.holds_a_plan = True
            self.glimpse()

    def repair_start(self, solver: str) -> None:
        """For a start that `seed` found wanting, once the model is ready for `solver`."""
        job = self.job
        with job.stage("repair"):
            repaired = repair(job, self.model, solver)
        try:
            cost = None if repaired is None else job.problem.evaluate(read_plan(self.model))
        except InputError:
            cost = None
        if repaired is None or cost is None:
            job.notice(f"The warm start is not used: {self.start_fault}, and no repair was found.")
            return
        self.holds_a_plan = True
        self.glimpse()
        job.start = job.start and job.start.model_copy(update={"repaired": cost})
        job.notice(
            f"The warm start does not fit the model: {self.start_fault}. It was repaired, keeping "
            f"{repaired.kept} of its {repaired.choices} choices, and now costs {cost:.6g}."
        )

    def glimpse(self) -> None:
        """The model's variables hold a better point than before."""
        self.job.glimpse(read_plan(self.model), self._score())

    def conclude(self, outcome: Outcome | None) -> OwnFigures | None:
        """Give the job the plan in the model's variables, if they hold one."""
        job = self.job
        if outcome is not None:
            pass_on_remarks(job, outcome)
            self.holds_a_plan |= outcome.objective is not None
            job.infeasible = outcome.status == "infeasible" and not self.holds_a_plan
        if not self.holds_a_plan:
            return None
        try:
            plan = read_plan(self.model)
        except InputError as error:
            job.notice(f"The model's answer is no plan ({error}), so its rows allow too much.")
            return None
        cost, score = job.offer(plan), self._score()
        assert score is not None
        if not self._is_cost(score, cost):
            score = self._tightened(plan, score)
        if not self._is_cost(score, cost):
            job.notice(
                f"The model's own objective ranks the plans. It is {self._sign * score:.9g} for "
                f"this one, which costs {cost:.9g}."
            )
        bound = None if outcome is None else self._take_bound(outcome, score, cost)
        return OwnFigures(self._sign * score, bound)

    def _is_cost(self, score: float, cost: float) -> bool:
        return self._sign > 0 and math.isclose(score, cost, rel_tol=OPTIMALITY_TOLERANCE)

    def _take_bound(self, outcome: Outcome, score: float, cost: float) -> float | None:
        """Call score - cost the penalty. No plan with no more of it costs less than the bound."""
        if outcome.bound is None:
            return None
        job, room = self.job, score - self._sign * outcome.bound
        share = abs(room / score) if score else math.inf
        if room < 0 and share > OPTIMALITY_TOLERANCE and outcome.status != "optimal":
            job.notice(f"{outcome.solver}'s bound is above a valid plan's value; it is dropped.")
            return None
        job.proven = outcome.status == "optimal" or share <= OPTIMALITY_TOLERANCE
        if job.proven:
            room = min(room, cost * OPTIMALITY_TOLERANCE / 2)
        job.raise_bound(cost - max(room, 0.0), f"{self.name} on {outcome.solver}")
        if self._is_cost(score, cost):
            job.remember(moment for moment in outcome.history if (moment.bound or 0) <= cost)
        return self._sign * min(score, self._sign * outcome.bound)

    def _tightened(self, plan: Plan, score: float) -> float:
        """A solver's point may leave slack, as in a step's time, that its plan does not have."""
        found = [(v, v.value) for v in self.model.component_data_objects(Var)]
        if self._write(plan) is None:
            tighter = self._score()
            if tighter is not None and tighter <= score + 1e-7 * abs(score):
                return tighter
        for variable, level in found:
            variable.set_value(level, skip_validation=True)
        return score

    def _write(self, plan: Plan) -> str | None:
        """Why the model does not allow `plan`, if so. Fixed variables keep their values."""
        fixed = [(v, v.value) for v in self.model.component_data_objects(Var) if v.fixed]
        write_plan(self.model, plan)
        moved = [
            variable.name
            for variable, level in fixed
            if level is not None and not math.isclose(variable.value, level)
        ]
        for variable, level in fixed:
            variable.set_value(level, skip_validation=True)
        if moved:
            refresh_starts(self.model)
            return f"it changes the fixed {moved[0]}"
        if self._score() is None:
            return "it gives no value to a variable in the objective"
        return first_violation(self.model)

    def _score(self) -> float | None:
        """The objective as one to minimize."""
        level = 0.0 if self._objective is None else value(self._objective, exception=False)
        return None if level is None else self._sign * float(level)
