"""From a plan to the job that OpenPnP opens, for a problem that came from OpenPnP's files."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from pcbplan.errors import InputError
from pcbplan.files.content import load
from pcbplan.files.notices import FilePath, about
from pcbplan.files.openpnp.job.boards import cycle_ranks
from pcbplan.files.openpnp.job.writing import job_texts
from pcbplan.files.openpnp.reading import OpenPnpOptions, Source, read_source
from pcbplan.files.openpnp.sheets import settings_text
from pcbplan.files.output.ownership import SETTINGS
from pcbplan.files.positions import BoardOptions
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.openpnp.problem import OpenPnpPlacement


def job_exports(
    problem: Placement, path: FilePath, options: BoardOptions, reading: Mapping[str, Any]
) -> Callable[[PlacementPlan], dict[str, bytes]] | None:
    """`reading` holds the arguments of `read`. None if neither a job nor a configuration was."""
    if not Path(path).is_file():
        return None
    with about(path):
        content = load(path, lambda _: None, options.encoding)
    own = OpenPnpOptions(**{f.name: reading.get(f.name, f.default) for f in fields(OpenPnpOptions)})
    machine, flip, confined = map(reading.get, ("machine", "flip", "confined"))
    source = Source(path, content, machine, options, own, flip, bool(confined))
    turns = problem.board().turns if isinstance(problem, OpenPnpPlacement) else None
    if not source.is_openpnp:
        return None if turns is None else lambda _: {}
    _, job = read_source(source, lambda _: None)
    if not {part.ref for part in problem.components} <= {spot.ref for spot in job.spots}:
        with about(path):
            raise InputError("does not hold this problem's placements; read it again")

    def exports(plan: PlacementPlan) -> dict[str, bytes]:
        texts = job_texts(job, cycle_ranks(plan, turns), options.keep_all)
        texts[SETTINGS] = settings_text()
        return {name: text.encode(errors="replace") for name, text in texts.items()}

    return exports
