"""`pcbplan export`."""

from pathlib import Path
from typing import Annotated

import typer

from pcbplan.cli import options as o
from pcbplan.cli.console import say, show
from pcbplan.cli.options import option
from pcbplan.cli.reading import read_problem, reads_problems


@reads_problems
def export(
    context: typer.Context,
    file: o.File,
    formulation: Annotated[str, option("NAME", "One of `pcbplan formulations`.")],
    output: Annotated[
        Path, option("MODEL", "A name ending in .lp, .mps or .nl.", "-o", "--output")
    ],
    linearize: o.Linearize = None,
    warm_start: o.WarmStart = None,
    given: o.Given = None,
    seed: o.Seed = 0,
) -> None:
    """Write a model for another solver, with its warm start beside it."""
    from pcbplan.files.output.models import check_model_path, write_model
    from pcbplan.planning.solve.export import model_for_export
    from pcbplan.planning.solve.request import Request

    check_model_path(output, o.input_files(context))
    problem = read_problem(context, file)
    request = Request(
        method="exact",
        formulation=formulation,
        # An NL file keeps products. LP and MPS files hold what HiGHS could read.
        solver="scip" if output.suffix.lower() == ".nl" else "highs",
        linearize=linearize,
        warm_start=o.warm_start_for(problem, warm_start),
        given=None if given is None else o.read_plan_for(problem, given),
        seed=seed,
    )
    model, with_start = model_for_export(problem, request, say)
    for path in write_model(model, output, with_start=with_start):
        show(str(path))
