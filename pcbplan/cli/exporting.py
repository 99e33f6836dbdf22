"""`pcbplan export`."""

from pathlib import Path
from typing import Annotated

import typer

from pcbplan.cli import options as o
from pcbplan.cli.console import say, show
from pcbplan.cli.options import option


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
    machine: o.Machine = None,
    side: o.Side = None,
    bom: o.Bom = None,
    units: o.Units = None,
    keep_all: o.KeepAll = False,
    columns: o.Columns = None,
    exclude: o.Exclude = None,
) -> None:
    """Write a model for another solver, with its warm start beside it."""
    from pcbplan.files.models import check_model_path, write_model
    from pcbplan.planning.exporting import model_for_export
    from pcbplan.planning.request import Request

    check_model_path(output, o.input_files(context))
    problem = o.read_problem(context, file)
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
