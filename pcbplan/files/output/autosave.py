"""Saving the best plan while a run goes on, so that even a kill leaves one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from pcbplan.files.output.folder import OutputFolder, Texts

_Snapshot = TypeVar("_Snapshot")


@contextmanager
def autosave(
    folder: OutputFolder | None, texts_of: Callable[[_Snapshot], Texts]
) -> Iterator[Callable[[_Snapshot], None] | None]:
    """A function that saves a snapshot from another thread, where a slow disk delays no solver.

    A snapshot that is still waiting gives way to a newer one, and to the end of the block.
    """
    if folder is None:
        yield None
        return
    waiting: Future[None] = Future()
    warned = False

    def attempt(snapshot: _Snapshot) -> None:
        nonlocal warned
        try:
            folder.save(texts_of(snapshot))
        except Exception as error:  # whatever it is, the run is worth more
            if not warned:
                warned = True
                folder.notify(f"The best plan so far is not saved, but the run goes on: {error}")

    def offer(snapshot: _Snapshot) -> None:
        nonlocal waiting
        waiting.cancel()
        waiting = saver.submit(attempt, snapshot)

    with ThreadPoolExecutor(1) as saver:
        try:
            yield offer
        finally:
            waiting.cancel()
