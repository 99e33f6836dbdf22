"""The arguments that several commands share."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pcbplan.cli.console import say
from pcbplan.errors import InputError

if TYPE_CHECKING:
    from pcbplan.problems import Plan, Problem

READ_NOTICES = "pcbplan.read_notices"  # a key of `context.meta`, kept for the report


def option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


File = Annotated[
    Path, typer.Argument(metavar="FILE", help="A problem file, a position file or a table.")
]
AsJson = Annotated[bool, flag("--json", "Print JSON, and nothing else, on standard output.")]
Out = Annotated[Path | None, option("DIR", "Write the result and its reports to this folder.")]
Linearize = Annotated[
    str | None, option("NAME", "standard, compact or rlt: make a nonlinear model linear.")
]
Given = Annotated[
    Path | None, option("PLAN", "The fixed half of M3-1, M3-2, M4-1, M4-2; iterative's start.")
]
WarmStart = Annotated[
    str | None, option("FROM", "ga (default for a formulation), search, none, or a plan file.")
]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on this Dask scheduler's workers.")]
Seed = Annotated[int, option("N", "Random seed (default 0).")]
Threads = Annotated[int | None, option("N", "Threads for the search and the solver.")]

Machine = Annotated[
    str | None, option("NAME|FILE", "pick-and-place (default), chip-shooter or a machine file.")
]
Side = Annotated[str | None, option("top|bottom", "The side of the board.")]
Bom = Annotated[Path | None, option("FILE", "A bill of materials that supplies the types.")]
Units = Annotated[str | None, option("UNIT", "mm, mil, inch or um, if the file does not say.")]
KeepAll = Annotated[bool, flag("--keep-all", "Keep fiducials and do-not-fit parts.")]
Columns = Annotated[
    str | None, option("ROLE=COLUMN,...", "Name or number columns, as in ref=Part,x=3,y=4.")
]
Exclude = Annotated[
    list[str] | None, option("REFS", "Leave out refs: J1,TP*,R1-R4. May be repeated.")
]


def read_problem(context: typer.Context, path: Path) -> Problem:
    """Read `path` with the position-file options of the running command."""
    from pcbplan.files import read

    def notify(message: str) -> None:
        say(message)
        context.meta.setdefault(READ_NOTICES, []).append(message)

    given = context.params
    return read(
        path,
        machine=given["machine"],
        side=given["side"],
        bom=given["bom"],
        units=given["units"],
        keep_all=given["keep_all"],
        columns=pairs("--columns", listed(given["columns"])),
        exclude=given["exclude"] or (),
        notify=notify,
    )


def input_files(context: typer.Context) -> list[Path]:
    """Every file that the running command was given, so that none is written over."""
    names = ("file", "machine", "bom", "given", "warm_start")
    values = [*(context.params.get(name) for name in names), *context.params.get("files", ())]
    return [Path(value) for value in values if value is not None and Path(value).is_file()]


def read_plan_for(problem: Problem, path: Path) -> Plan:
    from pcbplan.files import read_plan
    from pcbplan.problems import evaluate

    plan = read_plan(path)
    try:
        evaluate(problem, plan)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return plan


def warm_start_for(problem: Problem, text: str | None) -> str | Plan:
    if text is None or text in ("ga", "search", "none"):
        return text or "auto"
    if not Path(text).exists():
        raise InputError(f"--warm-start should be ga, search, none or a plan file, not {text!r}")
    return read_plan_for(problem, Path(text))


def listed(text: str | None) -> list[str]:
    return [item.strip() for item in (text or "").split(",") if item.strip()]


def pairs(flag_name: str, items: Sequence[str]) -> dict[str, str]:
    split = [item.partition("=") for item in items]
    for key, equals, _ in split:
        if not (key and equals):
            raise InputError(f"{flag_name} takes NAME=VALUE, not {key + equals!r}")
    return {key.strip(): value.strip() for key, _, value in split}


def solver_options(items: Sequence[str]) -> dict[str, object]:
    return {key: _typed(value) for key, value in pairs("--option", items).items()}


def _typed(text: str) -> object:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text
