"""Where output goes: answers to standard output, and everything else to standard error."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

NO_PLAN, BAD_INPUT = 1, 2

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def say_written(paths: Sequence[Path]) -> None:
    say(f"Wrote to {paths[0].parent}: {', '.join(path.name for path in paths)}")


def show(text: str = "") -> None:
    print(printable(text))


def show_json(data: object) -> None:
    print(json.dumps(data, allow_nan=False))


def show_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], right: Collection[int] = ()
) -> None:
    """`right` holds the numbers of the columns to align right."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for index, heading in enumerate(headings):
        justify = "right" if index in right else "left"
        table.add_column(Text(printable(heading)), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 100)
    with console.capture() as captured:
        console.print(table)
    print(*map(str.rstrip, captured.get().splitlines()), sep="\n")


def printable(text: str) -> str:
    """Names come from the user's files, and must not drive the terminal."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def amount(value: float, unit: str = "cost") -> str:
    number = f"{value:.6g}" if abs(value) < 0.1 else f"{value:,.4f}".rstrip("0").rstrip(".")
    return number if unit == "cost" else f"{number} {unit}"
