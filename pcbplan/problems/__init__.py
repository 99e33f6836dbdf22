"""The four problems, their plans and the evaluator. No Pyomo and no files."""

from pcbplan.problems.allocation import ComponentAllocation, ComponentType, LineMachine
from pcbplan.problems.baseline import file_order_plan
from pcbplan.problems.documents import plan_from_dict, problem_from_dict, problem_to_dict
from pcbplan.problems.evaluator import MatrixProblem, Problem, evaluate
from pcbplan.problems.lines import Line, LineAssignment, Product
from pcbplan.problems.placement import ChipShooter, Component, PickAndPlace, Placement
from pcbplan.problems.plans import PlacementPlan, Plan, QuantityPlan

__all__ = [
    "ChipShooter",
    "Component",
    "ComponentAllocation",
    "ComponentType",
    "Line",
    "LineAssignment",
    "LineMachine",
    "MatrixProblem",
    "PickAndPlace",
    "Placement",
    "PlacementPlan",
    "Plan",
    "Problem",
    "Product",
    "QuantityPlan",
    "evaluate",
    "file_order_plan",
    "plan_from_dict",
    "problem_from_dict",
    "problem_to_dict",
]
