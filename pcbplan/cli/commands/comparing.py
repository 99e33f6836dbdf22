"""`pcbplan compare`."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pcbplan.cli import options as o
from pcbplan.cli.console import NO_PLAN, say, say_written, show, show_json, show_table
from pcbplan.cli.options import option
from pcbplan.cli.reading import read_problem, reads_problems
from pcbplan.errors import InputError
from pcbplan.names import HEURISTICS, STRATEGIES, WARM_STARTS, either
from pcbplan.signals import stop_on_signals

if TYPE_CHECKING:
    from pcbplan.planning.study.rows import Row

_DISAGREEMENT = 3
_WIDTH = 100
# In the order in which they give way when a table would not fit
_DISPENSABLE = ("Nodes", "Constraints", "First plan", "Primal integral", "Variables", "LP bound")
_SHORT_HEADINGS = {
    "Variables": "Vars",
    "Constraints": "Rows",
    "Seconds": "Time",
    "First plan": "First",
    "Primal integral": "Integral",
}


@reads_problems
def compare(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The problems.")],
    formulations: Annotated[
        str, option("A,B", "By default, every integrated one that fits the problem.")
    ] = "",
    heuristics: Annotated[str, option("A,B", f"Add rows for {either(HEURISTICS)}.")] = "",
    linearize: Annotated[
        str, option("A,B", f"{', '.join(STRATEGIES)} or none, for the nonlinear formulations.")
    ] = "",
    solvers: Annotated[str, option("A,B", "By default, the one that solve would choose.")] = "",
    warm_starts: Annotated[str, option("A,B", f"{either(WARM_STARTS)}. The default is ga.")] = "",
    seeds: Annotated[str, option("0,1", "Random seeds (default 0).")] = "0",
    time_limit: Annotated[float, option("S", "Seconds for each run (default 60).")] = 60.0,
    threads: Annotated[int, option("N", "Threads for each run (default 1).")] = 1,
    jobs: Annotated[int, option("N", "Runs at once (default 1, for clean timings).")] = 1,
    scheduler: o.Scheduler = None,
    as_json: o.AsJson = False,
    out: Annotated[
        Path | None, option("DIR", "Save rows here as they finish, and resume from them.")
    ] = None,
) -> None:
    """Compare formulations, linearizations, solvers and warm starts."""
    from pcbplan.api import comparing
    from pcbplan.files.output.folder import OutputFolder
    from pcbplan.planning.parallel.executor import Executor
    from pcbplan.planning.study.agreement import Disagreement
    from pcbplan.planning.study.runs import Design

    if not all(seed.isdecimal() for seed in o.listed(seeds)):
        raise InputError(f"--seeds takes whole numbers, as in 0,1,2, not {seeds!r}")
    problems = [read_problem(context, file) for file in files]
    design = Design(
        formulations=o.listed(formulations),
        heuristics=o.listed(heuristics),
        linearize=o.listed(linearize),
        solvers=o.listed(solvers),
        warm_starts=o.listed(warm_starts),
        seeds=tuple(map(int, o.listed(seeds))),
        time_limit=time_limit,
        threads=threads,
    )
    runs = design.runs(dict(zip(comparing.file_names(files), problems, strict=True)))
    folder = None if out is None else OutputFolder(out, o.input_files(context), say)
    with stop_on_signals() as stop:
        executor = Executor(jobs, scheduler, say)
        rows, written = comparing.run_study(runs, executor, folder, stop, _announce, say)
        _show(rows, as_json)
        if written:
            say_written(written)
        try:
            comparing.agreed(rows)
        except Disagreement as error:
            say(f"ERROR: {error}")
            raise typer.Exit(_DISAGREEMENT) from None
    if all(row["objective"] is None for row in rows):
        raise typer.Exit(NO_PLAN)


def _announce(row: Row, done: int, total: int) -> None:
    from pcbplan.planning.study.rows import approach

    outcome = f"{row['status']}, {row['seconds']:.1f} s"
    say(f"[{done}/{total}] {row['problem']}, {approach(row)}: {outcome}")


def _show(rows: Sequence[Row], as_json: bool) -> None:
    from pcbplan.report.study.tables import TEXT_COLUMNS, remarks, summary_table

    if as_json:
        show_json(rows)
        return
    for problem in dict.fromkeys(row["problem"] for row in rows):
        own = [row for row in rows if row["problem"] == problem]
        for dropped in range(len(_DISPENSABLE) + 1):
            headings, *body = summary_table(own, ("Problem", *_DISPENSABLE[:dropped]))
            short = [_SHORT_HEADINGS.get(heading, heading) for heading in headings]
            if sum(max(map(len, cells)) + 2 for cells in zip(short, *body, strict=True)) <= _WIDTH:
                break
        show(textwrap.fill(problem, _WIDTH))
        show_table(short, body, [k for k, name in enumerate(headings) if name not in TEXT_COLUMNS])
        show()
    for remark in remarks(rows):
        show(textwrap.fill(remark, _WIDTH, subsequent_indent="  "))
