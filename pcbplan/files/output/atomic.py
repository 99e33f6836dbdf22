"""Writing a file so that it is either complete or untouched, and never over an input."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pcbplan.errors import InputError
from pcbplan.files.notices import FilePath


def write_file(path: FilePath, content: str | bytes, *, inputs: Iterable[FilePath] = ()) -> Path:
    """Write text as UTF-8, or bytes, making the folder if need be. Raises InputError."""
    path = Path(path)
    if is_input(path, inputs):
        raise InputError(f"{path}: is an input, and is never written over; choose another name")
    data = content.encode(errors="replace") if isinstance(content, str) else content
    draft = path.parent / f".pcbplan-{secrets.token_hex(6)}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_new(draft, data)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return path


def write_new(path: Path, data: bytes) -> None:
    """Make a file, and see it onto the disk."""
    # Unlike tempfile's, a file made by open() gets the user's usual permissions.
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def is_input(path: Path, inputs: Iterable[FilePath]) -> bool:
    """Whether `path` is one of `inputs`, also through a link or in another spelling."""
    real = os.path.realpath(path)
    for other in inputs:
        with suppress(OSError):
            if os.path.samefile(real, other):
                return True
    return False
