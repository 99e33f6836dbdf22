"""How the inner loops are compiled, and where the machine code is kept."""

from __future__ import annotations

import contextlib
import functools
import getpass
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar, cast

import numba

_F = TypeVar("_F", bound=Callable[..., object])

_PACKAGE = Path(__file__).parent


def compiled(function: _F) -> _F:
    """Compile on first use, to cached code that releases the GIL and cannot allocate."""
    folder = cache_folder()
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return _njit(function, cache=folder is not None, nogil=True)
    finally:
        numba.config.CACHE_DIR = users_folder


def inlined(function: _F) -> _F:
    """A piece of a compiled function, merged into its callers. Python cannot call it."""
    return _njit(function, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def _njit(function: _F, **options: bool) -> _F:
    # Without Numba's runtime (NRT), passing a tuple of arrays costs no reference counting.
    jitted = numba.njit(error_model="numpy", _nrt=False, **options)(function)
    if typed_call := getattr(jitted, "get_call_template", None):
        # Numba would compile a function anew for every constant that is passed to it.
        jitted.get_call_template = lambda args, keywords: typed_call(
            tuple(map(numba.types.unliteral, args)), keywords
        )
    return cast(_F, jitted)


@functools.cache
def cache_folder() -> Path | None:
    """The first writable place for this version of the loops, or None."""
    # Numba notices a change to a function's own file only, and not to those of its callees.
    sources = (path.read_bytes() for path in sorted(_PACKAGE.glob("*.py")))
    digest = hashlib.sha256(b"".join(text for text in sources if b"heuristics.jit import" in text))
    for place in _places():
        folder = place / f"loops-{digest.hexdigest()[:12]}"
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _places() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
    yield _PACKAGE / "__pycache__"
    with contextlib.suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pcbplan"
    with contextlib.suppress(OSError):
        user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
        private = Path(tempfile.gettempdir()) / f"pcbplan-{user}"
        private.mkdir(mode=0o700, exist_ok=True)
        # The cache is code, so a folder that someone else made or can write to is not used.
        status = private.lstat()
        if isinstance(user, str) or (status.st_uid == user and not status.st_mode & 0o022):
            yield private
