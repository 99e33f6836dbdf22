"""The commands, and how they end. Each one imports what it needs when it runs."""

from __future__ import annotations

import sys
from typing import Annotated

import typer

import pcbplan
from pcbplan.cli import catalog, inspecting, solving
from pcbplan.cli.console import BAD_INPUT, NO_PLAN, say
from pcbplan.errors import PcbplanError

app = typer.Typer(
    name="pcbplan",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("solve")(solving.solve)
app.command("inspect")(inspecting.inspect)
app.command("evaluate")(inspecting.evaluate)
app.command("formulations")(catalog.formulations)
app.command("solvers")(catalog.solvers)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pcbplan {pcbplan.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan PCB assembly with explicit mathematical models."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A part called 10µF must not end the run on a console that cannot show it.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        app()
    except PcbplanError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    except MemoryError:
        say("error: out of memory; --method search needs the least")
        sys.exit(NO_PLAN)
