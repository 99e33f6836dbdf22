"""`pcbplan inspect` and `pcbplan evaluate`."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

from pcbplan.cli import options as o
from pcbplan.cli.console import amount, show, show_json, show_table
from pcbplan.errors import InvalidPlan

_MOST_REFS_SHOWN = 8


def inspect(
    context: typer.Context,
    file: o.File,
    as_json: o.AsJson = False,
    machine: o.Machine = None,
    side: o.Side = None,
    bom: o.Bom = None,
    units: o.Units = None,
    keep_all: o.KeepAll = False,
    columns: o.Columns = None,
    exclude: o.Exclude = None,
) -> None:
    """Show what was read. With --json, print it as a problem file."""
    from pcbplan.cli.summary import describe
    from pcbplan.problems import Placement, problem_to_dict

    problem = o.read_problem(context, file)
    if as_json:
        show_json(problem_to_dict(problem))
        return
    show(describe(problem))
    if not isinstance(problem, Placement):
        allowed = [
            ", ".join(n for n, t in zip(problem.row_names, times, strict=True) if t is not None)
            for times in zip(*problem.time, strict=True)
        ]
        rows = zip(problem.column_names, problem.totals, allowed, strict=True)
        show_table(("Name", "Quantity", "Allowed on"), rows, right=(1,))
        return
    xs, ys = ([getattr(part, axis) for part in problem.components] for axis in "xy")
    show(f"x from {min(xs):g} to {max(xs):g} mm, y from {min(ys):g} to {max(ys):g} mm\n")
    refs: dict[str, list[str]] = defaultdict(list)
    for part in problem.components:
        refs[part.type].append(part.ref)
    types = [
        (name, len(r), " ".join(r[:_MOST_REFS_SHOWN]) + " ..." * (len(r) > _MOST_REFS_SHOWN))
        for name, r in refs.items()
    ]
    show_table(("Type", "Parts", "Refs"), types, right=(1,))


def evaluate(
    context: typer.Context,
    file: o.File,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A result file or a bare plan.")],
    as_json: o.AsJson = False,
    machine: o.Machine = None,
    side: o.Side = None,
    bom: o.Bom = None,
    units: o.Units = None,
    keep_all: o.KeepAll = False,
    columns: o.Columns = None,
    exclude: o.Exclude = None,
) -> None:
    """Give the cost of a plan, or say why it is invalid."""
    from pcbplan.cli.summary import cost_name
    from pcbplan.files import read_plan
    from pcbplan.problems import evaluator
    from pcbplan.problems.documents import FORMAT

    problem, proposed = o.read_problem(context, file), read_plan(plan)
    try:
        cost = evaluator.evaluate(problem, proposed)
    except InvalidPlan as error:
        if as_json:
            show_json({"format": FORMAT, "valid": False, "reason": str(error)})
        raise InvalidPlan(f"{plan}: {error}") from None
    if not as_json:
        show(f"The plan is valid. {cost_name(problem)}: {amount(cost, problem.unit)}")
        return
    whole = evaluator.completed(problem, proposed).model_dump(mode="json")
    verdict = {"valid": True, "status": "feasible", "objective": cost, "unit": problem.unit}
    show_json({"format": FORMAT, **verdict, "plan": whole})
