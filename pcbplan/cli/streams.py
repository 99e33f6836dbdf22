"""Standard streams that outlive their reader, so that a closed pipe or terminal ends no run."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from pcbplan.errors import PcbplanError

# Windows reports a closed pipe as EINVAL.
_READER_GONE = (errno.EPIPE, errno.EIO, errno.ECONNRESET, errno.EINVAL, errno.EBADF)


class _Sturdy:
    """Drops what it is given once writing has failed."""

    def __init__(self, stream: TextIO, carries_answer: bool) -> None:
        self._stream, self._carries_answer = stream, carries_answer

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            # Else Python's own flush at exit would fail too, and change the exit status.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if self._carries_answer and error.errno not in _READER_GONE:
                raise PcbplanError(f"standard output cannot be written: {error.strerror}") from None


@contextmanager
def sturdy_streams() -> Iterator[None]:
    with ExitStack() as stack:
        for stream, redirect in ((sys.stderr, redirect_stderr), (sys.stdout, redirect_stdout)):
            stream = stream or stack.enter_context(open(os.devnull, "w"))
            # A part called 10µF must not end the run on a console that cannot show it.
            if reconfigure := getattr(stream, "reconfigure", None):
                reconfigure(errors="backslashreplace")
            sturdy = _Sturdy(stream, carries_answer=redirect is redirect_stdout)
            stack.enter_context(redirect(cast(TextIO, sturdy)))
            stack.callback(sturdy.flush)
        yield
