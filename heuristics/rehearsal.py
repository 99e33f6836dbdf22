"""Tiny runs that call every compiled loop of a method. As a program, this fills the cache."""

from __future__ import annotations

import sys
import threading
from typing import Any

from numba.core import event

from pcbplan.budget import Budget
from pcbplan.heuristics.cache import cache_folder
from pcbplan.heuristics.parameters import GAParameters
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import Placement, problem_from_dict

_CHIP_SHOOTER = {
    "kind": "chip-shooter",
    "feeders": [0, 1, 2],
    "table_speed": [1, 1],
    "carrier_speed": 1,
    "index_time": 0,
    "gap": 1,
}
_PICK_AND_PLACE = {"kind": "pick-and-place", "feeders": [[0, 0], [1, 0], [2, 0]], "home": [0, 0]}
_ALLOCATION = {
    "kind": "component-allocation",
    "machines": [{"name": "m", "setup": 0}],
    "types": [{"name": "t", "count": 1}],
    "time": [[1]],
}


def rehearse(loops: str) -> None:
    """Run `loops` in this thread, which loads or compiles them."""
    with Watch(Budget(), threads=0) as watch:
        if loops in ("matrix", "hybrid"):
            from pcbplan.heuristics.evolution import evolve

            problem = problem_from_dict(_ALLOCATION) if loops == "matrix" else _board(loops)
            evolve(problem, GAParameters(iterations=1), 0, None, watch)
        else:
            from pcbplan.heuristics.annealing import Limits, anneal

            anneal(_board(loops), None, 0, Limits(iterations=1), watch)


def load_from_cache(loops: str) -> bool:
    """Rehearse, but give up as soon as Numba starts to compile."""
    try:
        with event.install_listener("numba:compile", _NoCompiling()):
            rehearse(loops)
    except _NotCached:
        return False
    return True


class _NotCached(BaseException):
    """Not an Exception, which Numba would dress up as its own."""


class _NoCompiling(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, _: Any) -> None:
        if threading.get_ident() == self._thread:
            raise _NotCached

    def on_end(self, _: Any) -> None:
        pass


def _board(loops: str) -> Placement:
    machine = _PICK_AND_PLACE if loops == "pick-and-place" else _CHIP_SHOOTER
    parts = [{"ref": f"c{i}", "type": f"t{i % 2}", "x": i, "y": i * i % 5} for i in range(6)]
    return Placement.model_validate({"machine": machine, "components": parts})


def _fill_cache(loops: str) -> None:
    """Queue behind any process that is compiling the same loops, rather than repeat its work."""
    folder = cache_folder()
    assert folder is not None
    with (folder / f"{loops}.lock").open("w") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        rehearse(loops)
    (folder / f"{loops}.done").touch()


if __name__ == "__main__":
    _fill_cache(sys.argv[1])
