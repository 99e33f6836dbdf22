"""One writer at a time in a folder. The lock is the operating system's, so a kill frees it."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

LOCK = ".pcbplan.lock"
_POLL_SECONDS = 0.02
_QUIET_POLLS = 100


@contextmanager
def locked(folder: Path, on_wait: Callable[[], None]) -> Iterator[None]:
    """Wait for the folder's lock, and hold it. Leaves no file behind."""
    path, polls = folder / LOCK, 0
    while (file := _take(path)) is None:
        if (polls := polls + 1) == _QUIET_POLLS:
            on_wait()
        time.sleep(_POLL_SECONDS)
    try:
        yield
    finally:
        if sys.platform == "win32":  # where an open file cannot be removed
            file.close()
        with file, suppress(OSError):
            path.unlink()


def _take(path: Path) -> BinaryIO | None:
    file = path.open("ab")
    # The last holder may have removed the file since it was opened here.
    with suppress(FileNotFoundError):
        if _try_lock(file) and os.path.samestat(os.fstat(file.fileno()), path.stat()):
            return file
    file.close()
    return None


def _try_lock(file: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:
        pass  # some network disks have no locks, and saving matters more
    return True
