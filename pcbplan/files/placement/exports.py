"""A plan as machines take it: the position file in planned order, and a job file."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from pcbplan.errors import InputError
from pcbplan.files.content import load
from pcbplan.files.notices import FilePath, Notify, about, quoted
from pcbplan.files.openpnp.exports import job_exports
from pcbplan.files.output.ownership import BOARD, DIGESTS, PLANNED, digest_list
from pcbplan.files.placement.board_xml import board_xml
from pcbplan.files.placement.flipping import Flip, flip_of
from pcbplan.files.placement.jobs import charmhigh, neoden_yy1
from pcbplan.files.placement.jobs.steps import MOST_SLOTS, frame_of, job_steps, number
from pcbplan.files.placement.reordering import Reorderable, reorderable
from pcbplan.files.positions import BoardOptions, BoardSide, side_in
from pcbplan.files.source import read_bytes
from pcbplan.names import either
from pcbplan.problems import Placement, PlacementPlan, Problem

Exports = Callable[[Any], dict[str, bytes]]  # from a plan to the content of each file

JOBS = {
    "charmhigh": (charmhigh.NAME, charmhigh.job_text),
    "neoden-yy1": (neoden_yy1.NAME, neoden_yy1.job_text),
}


def exports_for(
    problem: Problem,
    path: FilePath,
    *,
    job: str | None = None,
    notify: Notify | None = None,
    **reading: Any,
) -> Exports | None:
    """The files for machines, as `write_outputs` takes them. None unless `problem` is a board.

    Args:
        path: the file that `problem` was read from.
        job: "charmhigh" or "neoden-yy1", for a job file too.
        reading: the other arguments that `read` was given.
    """
    if job is not None and job not in JOBS:
        raise InputError(f"--job: should be {either(list(JOBS))}, not {quoted(job)}")
    if not isinstance(problem, Placement):
        if job is not None:
            raise InputError(f"--job applies only to boards, and this is a {problem.kind} problem")
        return None
    options = BoardOptions(
        **{f.name: reading[f.name] for f in fields(BoardOptions) if reading.get(f.name)}
    )
    if (to_job := job_exports(problem, path, options, reading)) is not None:
        if job is not None:
            raise InputError("--job is for other machines; an OpenPnP job is written without it")
        return to_job
    side, source = _read_again(problem, path, options)
    with about(path, notify) as say:
        frame = _job_frame(problem, flip_of(side, reading.get("flip")), say) if job else None

    def exports(plan: PlacementPlan) -> dict[str, bytes]:
        files = {PLANNED + source.suffix: source.in_order(plan.sequence)} if source else {}
        if job and frame:
            name, write = JOBS[job]
            files[name] = write(job_steps(problem, plan, frame)).encode()
        board = {BOARD: board_xml(problem, plan, side, reading.get("flip")).encode()}
        return {DIGESTS: digest_list(files), **files, **board} if files else board

    return exports


def _read_again(
    problem: Placement, path: FilePath, options: BoardOptions
) -> tuple[BoardSide, Reorderable | None]:
    """A problem does not know its rows. A problem file or a pipe has none to give."""
    if all(Path(file).is_file() for file in (path, options.bom or path)):
        with suppress(InputError):
            content = load(path, _quiet, options.encoding)
            side = side_in(content, path, options, _quiet)
            if side.components == problem.components:
                return side, reorderable(str(path), read_bytes(path), content, side.parts)
    return BoardSide(problem.components), None


def _job_frame(problem: Placement, flip: Flip | None, notify: Notify) -> Flip:
    if not problem.machine.slot_points:
        raise InputError(f"--job is for a machine with a moving head, not a {problem.machine.kind}")
    if len(problem.loaded) > MOST_SLOTS:
        raise InputError(
            f"--job: these machines have {MOST_SLOTS} slots, not {len(problem.loaded)}"
        )
    frame = frame_of(problem, flip)
    x, y = map(number, frame.shift)
    mirrored = "" if frame.axis == "none" else f"{frame.axis} is mirrored (see --flip), "
    notify(
        f"in the job, {mirrored}the file's (0, 0) lies at ({x}, {y}), and angles are the file's; "
        "on the machine, set the fiducials, nozzles, heights and tape pitches, and check each "
        "type's angle"
    )
    return frame


def _quiet(notice: str) -> None:
    """The first reading has said it all."""
