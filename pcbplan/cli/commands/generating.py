"""`pcbplan generate`."""

import json
import re
from pathlib import Path
from typing import Annotated

import typer

from pcbplan.cli.console import show, show_json
from pcbplan.cli.options import listed, option
from pcbplan.cli.views.kinds import KIND_NAMES
from pcbplan.errors import InputError
from pcbplan.names import either


def generate(
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"{either(KIND_NAMES)}.")],
    sizes: Annotated[
        str,
        option(
            "NxM,...",
            "Components x types, boards x types, products x lines, or types x machines.",
            "--sizes",
            "--size",
        ),
    ],
    layout: Annotated[str, option("NAME", "uniform (default) or clustered.")] = "uniform",
    spare_slots: Annotated[int, option("N", "Slots beyond one per type.")] = 0,
    seed: Annotated[int, option("N", "Random seed (default 0).")] = 0,
    out: Annotated[
        Path | None, option("DIR", "Write a file per size, instead of printing.")
    ] = None,
) -> None:
    """Make seeded random problems."""
    from pcbplan.files.output.atomic import write_file
    from pcbplan.problems import generation, problem_to_dict
    from pcbplan.problems.kinds import KINDS

    matches = [re.fullmatch(r"(\d{1,9})x(\d{1,9})", size) for size in listed(sizes)]
    if not matches or not all(matches):
        raise InputError(f"--sizes takes sizes such as 6x6,50x10, not {sizes!r}")
    problems = {
        match[0]: generation.generate(
            kind, int(match[1]), int(match[2]), layout=layout, spare=spare_slots, seed=seed
        )
        for match in filter(None, matches)
    }
    if out is None:
        if len(problems) > 1:
            raise InputError("several sizes need --out DIR")
        show_json(problem_to_dict(*problems.values()))
        return
    details = [layout] * (layout != "uniform")
    details += [f"spare{spare_slots}"] * bool(spare_slots) + [f"seed{seed}"] * bool(seed)
    for size, problem in problems.items():
        path = out / f"{'-'.join([KINDS[kind].prefix, size, *details])}.json"
        text = json.dumps(problem_to_dict(problem)) + "\n"
        if path.is_file() and path.read_bytes() != text.encode():
            raise InputError(f"{path}: holds another problem; remove it, or use another --out")
        show(str(write_file(path, text)))
