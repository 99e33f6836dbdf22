"""Show that long work is going on, and how far it has come."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from pcbplan.cli.console import amount, say

if TYPE_CHECKING:
    from pcbplan.planning.solve.job import Progress

_TERMINAL_SECONDS = 0.2
_LOG_SECONDS = 3.0


@contextmanager
def progress_line(*, live: bool = True) -> Iterator[Callable[[Progress], None]]:
    """One changing line on a terminal. Elsewhere, a line now and then, ever less often."""
    latest: list[Progress] = []
    started, finished = time.monotonic(), threading.Event()

    def on_progress(progress: Progress) -> None:
        latest[:] = [progress]

    def tick(write: Callable[[str], None], pause: float, slowing: float) -> None:
        while not finished.wait(max(pause, slowing * (time.monotonic() - started))):
            if latest:
                write(_line(latest[0], time.monotonic() - started))

    with ExitStack() as stack:
        pace: tuple[Callable[[str], None], float, float] = (say, _LOG_SECONDS, 0.2)
        if live and sys.stderr.isatty():
            from rich.console import Console

            status = stack.enter_context(Console(stderr=True).status("starting"))
            pace = (status.update, _TERMINAL_SECONDS, 0.0)
        ticker = threading.Thread(target=tick, args=pace, daemon=True)
        ticker.start()
        try:
            yield on_progress
        finally:
            finished.set()
            ticker.join()


def _line(progress: Progress, seconds: float) -> str:
    figures = {"best": progress.objective, "bound": progress.bound}
    known = "".join(f", {name} {amount(v)}" for name, v in figures.items() if v is not None)
    return f"{seconds:.0f} s: {progress.stage}{known}"
