"""Getting compiled code into this process without overrunning the budget."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Literal

from pcbplan.budget import Budget
from pcbplan.errors import InputError
from pcbplan.problems import Placement, Problem

Method = Literal["ga", "search"]

_POLL_SECONDS = 0.02
_loaded: set[str] = set()


def prepare(
    problem: Problem, method: Method, budget: Budget, notify: Callable[[str], None]
) -> bool:
    """Load the loops that `method` needs, compiling them first if no earlier run has.

    False means that the budget ended first. After a deadline, though not after a stop, the
    compiler carries on in the background, so that a later run finds the work done.
    """
    loops = _loops_for(problem, method)
    if loops in _loaded:
        return True
    if budget.stop.is_set():
        return False
    from pcbplan.heuristics import jit, rehearsal

    if not rehearsal.load_from_cache(loops):
        folder = jit.cache_folder()
        name = "genetic algorithm" if method == "ga" else "search"
        again = "Later runs skip this." if folder else "No folder is writable to keep the result."
        notify(f"Compiling the {name}, which takes up to 30 s. {again}")
        if folder is not None and not _compile_in_child(loops, budget):
            return False
        if not rehearsal.load_from_cache(loops):
            compiler = threading.Thread(target=rehearsal.rehearse, args=(loops,), daemon=True)
            compiler.start()
            if not _wait(compiler.is_alive, budget):
                return False
    _loaded.add(loops)
    return True


def _loops_for(problem: Problem, method: Method) -> str:
    if method not in ("ga", "search"):
        raise InputError(f"method: should be ga or search, not {method!r}")
    if not isinstance(problem, Placement):
        return "matrix"
    return "hybrid" if method == "ga" else problem.machine.kind


def _compile_in_child(loops: str, budget: Budget) -> bool:
    """Fill the cache from another process, which unlike a thread can outlive this one."""
    try:
        child = subprocess.Popen(
            [sys.executable, "-P", "-m", "pcbplan.heuristics.rehearsal", loops],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    except OSError:
        return True
    reaper = threading.Thread(target=child.wait, daemon=True)
    reaper.start()
    if _wait(reaper.is_alive, budget):
        return True
    if budget.stop.is_set():
        child.kill()
    return False


def _wait(busy: Callable[[], bool], budget: Budget) -> bool:
    while busy():
        if budget.expired:
            return False
        budget.stop.wait(_POLL_SECONDS)
    return True
