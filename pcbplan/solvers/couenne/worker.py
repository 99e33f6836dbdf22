"""Couenne, as a program of its own that this process feeds, watches and interrupts."""

import contextlib
import math
import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from pyomo.contrib.solver.common.util import SolverError

from pcbplan.errors import InputError, SolverUnavailable
from pcbplan.solvers.arrays.to_pyomo import write_nl
from pcbplan.solvers.process.child import Link
from pcbplan.solvers.process.cleanup import describe_exit
from pcbplan.solvers.process.messages import (
    ABSOLUTE_GAP,
    Bound,
    Candidate,
    Cutoff,
    Job,
    Point,
    StartJudged,
    Trouble,
    bad_option,
)

from .finding import environment_for, find_couenne
from .output import CouenneLog

# Less than the parent allows, so that this process lives to collect Couenne.
_GRACE_SECONDS = 0.8
# A cutoff at the start's own cost would cut the start off, and with it any proof.
_CUTOFF_MARGIN = 1e-4
_OPTION_ERROR = re.compile(r"Read Option.*|Tried to set Option.*|Option \".*|Setting: \".*")


def work(job: Job, link: Link) -> None:
    program, folder = job.program, link.folder()
    order = write_nl(program, job.start, folder / "model.nl")
    options = _options(job, link.budget.remaining)
    (folder / "couenne.opt").write_text("".join(f"{k} {v}\n" for k, v in options.items()))
    own_cutoff = _own_cutoff(job, options)
    link.send(Cutoff(own_cutoff))

    def forward(event: object) -> None:
        """From the NL file's variables and sense to the program's."""
        if isinstance(event, Point | Candidate) and len(event.values) == len(order):
            point = program.resting_point
            point[order] = event.values
            event = event._replace(values=point)
        elif isinstance(event, Bound):
            objective = None if event.objective is None else program.sign * event.objective
            event = Bound(program.sign * event.value, event.nodes, objective)
        link.send(event)

    log = CouenneLog(allows_gap=options["allowable_fraction_gap"] != 0)
    said: list[str] = []
    couenne, output = _launch(folder)
    threading.Thread(target=_interrupt_in_time, args=(couenne, link), daemon=True).start()
    for line in output:
        print(line, flush=True)
        if line.strip() and len(said) < 50:
            said.append(line.strip())
        if line.startswith("CutOff set to") and job.start is not None:
            link.send(StartJudged(own_cutoff == math.inf))
        for event in log.read(line):
            forward(event)
    code = couenne.wait()
    try:
        closing = list(log.conclude((folder / "model.sol").read_text()))
    except (OSError, ValueError, AssertionError, SolverError):
        closing = _explain_failure(code, said, link.budget.expired)
    for event in closing:
        forward(event)


def _options(job: Job, seconds: float) -> dict[str, object]:
    gap = min(job.settings.gap, 0.999)
    options: dict[str, object] = {
        "allowable_fraction_gap": gap,
        "cutoff_decr": ABSOLUTE_GAP,
        "feas_tolerance": 1e-7,
        "random_generator_seed": job.settings.solver_seed,
        # Substituting variables that an equation defines loses their integrality, or crashes.
        "use_auxcons": "no",
    }
    # Couenne's own limit counts CPU time and can end in a false "Optimal". Signals do better.
    if sys.platform == "win32" and math.isfinite(seconds):
        options["time_limit"] = max(seconds - _GRACE_SECONDS, 1.0)
    if (cost := _cost_if_feasible(job)) is not None:
        cutoff = cost + _CUTOFF_MARGIN * max(abs(cost), 1.0)
        # Couenne lowers a positive cutoff by the gap, which would put it below the start.
        options["art_cutoff"] = max(cutoff, cutoff / (1 - gap))
    for key, value in job.settings.options.items():
        if len(f"{key} {value}".split()) != 2:
            raise bad_option("couenne", key, value, "each must be a single word")
        options[key] = ("yes" if value else "no") if isinstance(value, bool) else value
    return options


def _own_cutoff(job: Job, options: dict[str, object]) -> float:
    """The lowest cutoff in force, if the user set one."""
    try:
        given = [float(str(options[key])) for key in job.settings.options if key.endswith("cutoff")]
        kept = 1 - float(str(options["allowable_fraction_gap"]))
    except ValueError:
        return math.inf  # Couenne itself refuses the option
    return min((min(cost, kept * cost) for cost in given), default=math.inf)


def _cost_if_feasible(job: Job) -> float | None:
    program, start = job.program, job.start
    if start is None or len(program.broken_columns(start)):
        return None
    point = program.tidied(start)
    cost = program.sign * program.objective_at(point)
    return cost if math.isfinite(cost) and not len(program.broken_rows(point)) else None


def _launch(folder: Path) -> tuple[subprocess.Popen[bytes], Iterator[str]]:
    binary = find_couenne()
    assert binary, "the parent found it"
    # On a terminal Couenne prints each line at once, where a pipe would hold its bounds back.
    try:
        reading, writing = os.openpty()
    except (AttributeError, OSError):
        reading, writing = os.pipe()
    # A background job inherits an ignored SIGINT, which would reach Couenne.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        couenne = subprocess.Popen(
            [binary, "model.nl", "-AMPL"],
            cwd=folder,
            env=environment_for(binary),
            stdout=writing,
            stderr=writing,
        )
    except OSError as error:
        raise SolverUnavailable(f"{binary} does not run: {error.strerror}.") from None
    os.close(writing)
    return couenne, _lines(reading)


def _lines(descriptor: int) -> Iterator[str]:
    # A terminal ends with an error where a pipe ends with an empty read.
    with contextlib.suppress(OSError), open(descriptor, errors="replace") as stream:
        for line in stream:
            yield line.rstrip()


def _interrupt_in_time(couenne: subprocess.Popen[bytes], link: Link) -> None:
    """Only once, because a second SIGINT makes Couenne quit without writing its point."""
    link.budget.stop.wait()
    if sys.platform != "win32":
        couenne.send_signal(signal.SIGINT)
    time.sleep(_GRACE_SECONDS)
    couenne.kill()


def _explain_failure(code: int, said: list[str], stopped: bool) -> list[object]:
    for line in said:
        if complaint := _OPTION_ERROR.search(line):
            raise InputError(f"couenne does not take an option: {complaint[0]}")
        if "error while loading shared libraries" in line or "Library not loaded" in line:
            raise SolverUnavailable(
                f"Couenne does not start: {line}. On Linux it needs libgfortran, libgomp, LAPACK "
                "and BLAS."
            )
    if not stopped:
        return [Trouble(describe_exit(code) if code else "ended without an answer")]
    # Before its search begins, Couenne has no handler and nothing to lose.
    return [] if code == -signal.SIGINT else [Trouble("did not stop when asked, and was killed")]
