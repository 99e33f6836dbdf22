"""Signals that ask a run to stop, and keep what it has found."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

# From a batch queue, a closed terminal and a closed Windows console
_ENDINGS = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]


@contextmanager
def stop_on_ctrl_c(stop: threading.Event) -> Iterator[None]:
    """Let the first Ctrl-C set `stop`. A second one interrupts as usual.

    A handler that was there before still hears both.
    """
    previous = signal.getsignal(signal.SIGINT)
    if not _in_main_thread() or not callable(previous):
        yield
        return
    heard = False

    def on_ctrl_c(number: int, frame: FrameType | None) -> None:
        nonlocal heard
        if heard:
            previous(number, frame)
            return
        heard = True
        stop.set()
        with suppress(KeyboardInterrupt):
            previous(number, frame)

    signal.signal(signal.SIGINT, on_ctrl_c)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """An event that Ctrl-C, SIGTERM and SIGHUP set. For a command, which owns its process.

    A signal that is ignored, as under nohup, or that has a handler already, is left alone.
    """
    stop, heard = threading.Event(), False
    taken = [n for n in _ENDINGS if _in_main_thread() and signal.getsignal(n) == signal.SIG_DFL]

    def on_ending(*_: object) -> None:
        nonlocal heard
        if not heard:  # setting an event from within its own `set` would deadlock
            heard = True
            stop.set()

    for number in taken:
        signal.signal(number, on_ending)
    try:
        with stop_on_ctrl_c(stop):
            yield stop
    finally:
        # Shells and queues repeat these signals, which must not spoil an exit that is under way.
        for number in taken:
            signal.signal(number, signal.SIG_IGN if heard else signal.SIG_DFL)


@contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    """Deliver any Ctrl-C only after a short block that must not be left half done."""
    previous = signal.getsignal(signal.SIGINT)
    if not _in_main_thread() or not callable(previous):
        yield
        return
    heard: list[FrameType | None] = []
    signal.signal(signal.SIGINT, lambda _, frame: heard.append(frame))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        for frame in heard:
            previous(signal.SIGINT, frame)


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
