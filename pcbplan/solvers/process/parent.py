"""The parent's side of a solver's process, which can be killed whatever the solver is doing."""

import contextlib
import json
import math
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Self

from pcbplan.budget import Budget
from pcbplan.errors import PcbplanError

from .child import GREETING
from .cleanup import describe_exit, kill_tree
from .messages import Trouble

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 1.0
_EVENTS_CLOSED, _LOG_CLOSED = object(), object()

# The child takes this very pcbplan. The rest of the parent's path comes last, so that a user's
# `random.py` or `highspy.py` shadows nothing.
_BOOTSTRAP = """
import json, sys
home, *others = json.loads(sys.argv[1])
sys.path.insert(0, home)
import pcbplan
sys.path[:] = sys.path[1:] + others
from pcbplan.solvers.process.child import serve
serve(*sys.argv[2:])
"""


class SolverProcess:
    """Runs `work(job, link)` of the named module in a new interpreter, once.

    The child starts and imports the module at once, while the caller prepares the job. Leaving
    the `with` block removes the child, its own children and its files.
    """

    def __init__(self, module: str) -> None:
        self._scratch = Path(tempfile.gettempdir(), f"pcbplan-{uuid.uuid4().hex}")
        paths = json.dumps([str(path) for path in (Path(__file__).parents[3], *sys.path)])
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOTSTRAP, paths, module, str(self._scratch)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            # Either keeps the terminal's Ctrl-C from the child, which is asked to stop instead.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        # Pipes block, and only threads can wait on them on every platform.
        for pump in (self._write, self._read_events, self._read_log):
            threading.Thread(target=pump, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._kill()
        self._outbox.put(None)
        shutil.rmtree(self._scratch, ignore_errors=True)

    @property
    def pid(self) -> int:
        return self._child.pid

    def run(
        self, job: object, budget: Budget, log: Callable[[str], None] | None = None
    ) -> Iterator[Any]:
        """Yield whatever the child sends, then a Trouble if it crashed or had to be killed.

        A PcbplanError in the child is raised here. `log` gets each line that the child prints.
        """
        self._outbox.put(pickle.dumps((budget.remaining, pickle.dumps(job))))
        open_streams, finished, overran, last_line = 2, False, False, ""
        kill_at = math.inf
        while open_streams:
            if kill_at == math.inf and budget.expired:
                self._outbox.put(pickle.dumps("stop"))
                kill_at = time.monotonic() + _GRACE_SECONDS
            if time.monotonic() > kill_at and self._child.returncode is None:
                overran = True
                self._kill()
            try:
                item = self._inbox.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if item is _EVENTS_CLOSED or item is _LOG_CLOSED:
                open_streams -= 1
                if item is _EVENTS_CLOSED:
                    self._kill()
            elif isinstance(item, _LogLine):
                last_line = item.strip() or last_line
                if log:
                    log(str(item))
            elif isinstance(item, PcbplanError):
                raise item
            elif item is None:
                finished = True
            else:
                yield item
        if overran and not finished:
            yield Trouble("did not stop when asked, and was killed")
        elif not finished:
            code = self._child.returncode
            yield Trouble(describe_exit(code) + (f": {last_line}" if code > 0 else ""))

    def _kill(self) -> None:
        if self._child.returncode is None:
            kill_tree(self._child.pid)
            self._child.wait()

    def _write(self) -> None:
        assert self._child.stdin
        with contextlib.suppress(OSError), self._child.stdin as pipe:
            for message in iter(self._outbox.get, None):
                pipe.write(message)
                pipe.flush()

    def _read_events(self) -> None:
        assert self._child.stdout
        try:
            with contextlib.suppress(EOFError, pickle.UnpicklingError), self._child.stdout as pipe:
                # Start-up hooks of the interpreter may have printed before the first event.
                for line in pipe:
                    if line.endswith(GREETING):
                        break
                while True:
                    self._inbox.put(pickle.load(pipe))
        finally:
            self._inbox.put(_EVENTS_CLOSED)

    def _read_log(self) -> None:
        assert self._child.stderr
        with self._child.stderr as pipe:
            for line in pipe:
                self._inbox.put(_LogLine(line.decode(errors="replace").rstrip()))
        self._inbox.put(_LOG_CLOSED)


class _LogLine(str):
    pass
