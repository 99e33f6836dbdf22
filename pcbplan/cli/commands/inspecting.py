"""`pcbplan inspect` and `pcbplan evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from pcbplan.cli import options as o
from pcbplan.cli.console import amount, show, show_json
from pcbplan.cli.reading import read_machine, read_problem, reads_problems
from pcbplan.cli.views.kinds import VIEWS
from pcbplan.errors import InvalidPlan


@reads_problems
def inspect(
    context: typer.Context,
    file: o.File,
    as_json: o.AsJson = False,
) -> None:
    """Show what was read. With --json, print it as a problem file, or a machine file."""
    from pcbplan.problems import problem_to_dict

    if configuration := read_machine(context, file):
        from pcbplan.cli.views.openpnp import show_configuration

        if as_json:
            show_json(configuration.machine_file())
        else:
            show_configuration(configuration)
        return
    problem = read_problem(context, file)
    if as_json:
        show_json(problem_to_dict(problem))
        return
    view = VIEWS[problem.variant_name]
    show(view.describe(problem))
    view.show_problem(problem)


@reads_problems
def evaluate(
    context: typer.Context,
    file: o.File,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A result file or a bare plan.")],
    as_json: o.AsJson = False,
) -> None:
    """Give the cost of a plan, or say why it is invalid."""
    from pcbplan.cli.summary import cost_name
    from pcbplan.files import read_plan
    from pcbplan.problems.documents import FORMAT

    problem, proposed = read_problem(context, file), read_plan(plan)
    try:
        cost = problem.evaluate(proposed)
    except InvalidPlan as error:
        if as_json:
            show_json({"format": FORMAT, "valid": False, "reason": str(error)})
        raise InvalidPlan(f"{plan}: {error}") from None
    if not as_json:
        show(f"The plan is valid. {cost_name(problem)}: {amount(cost, problem.unit)}")
        return
    whole = problem.completed(proposed).model_dump(mode="json")
    verdict = {"valid": True, "status": "feasible", "objective": cost, "unit": problem.unit}
    show_json({"format": FORMAT, **verdict, "plan": whole})
