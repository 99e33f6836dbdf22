"""Read uploaded files. They lie in a private folder for only as long as the reading takes."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pcbplan
from pcbplan.errors import InputError
from pcbplan.files import exports_for
from pcbplan.files.content import Document, load
from pcbplan.files.factories import read_factory
from pcbplan.files.notices import about, quoted
from pcbplan.problems import Plan, Problem
from pcbplan.problems.factory.factory import Factory
from pcbplan.ui.inputs.field_names import with_field_names
from pcbplan.ui.workspace import Loaded

Upload = tuple[str, bytes]  # a name and a content

_NOT_A_PLAIN_NAME = re.compile(r"[/\\:\x00-\x1f]|^[. ]*$")


class _Folder:
    def __init__(self, root: Path) -> None:
        self._root = root
        self.notices: list[str] = []

    def save(self, upload: Upload, shelf: int = 0) -> Path:
        """Files of different roles may share a name, so each role has a shelf."""
        name, content = upload
        if _NOT_A_PLAIN_NAME.search(name):
            raise InputError(f"{quoted(name)} is not a plain file name; rename the file")
        path = self._root / str(shelf) / name
        try:
            path.parent.mkdir(exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or "its name cannot be used"
            raise InputError(f"{quoted(name)}: {reason}; rename the file") from None
        return path

    def notify(self, text: str) -> None:
        self.notices.append(with_field_names(self.without_paths(text)))

    def without_paths(self, text: str) -> str:
        return re.sub(rf"{re.escape(f'{self._root}{os.sep}')}\d+[/\\]", "", text)


@contextmanager
def private_folder() -> Iterator[_Folder]:
    with tempfile.TemporaryDirectory(prefix="pcbplan-upload-") as root:
        folder = _Folder(Path(root))
        try:
            yield folder
        except InputError as error:
            raise InputError(folder.without_paths(str(error))) from None


def uploaded_problem(
    upload: Upload,
    preset: str | None = None,
    machine: Upload | None = None,
    bom: Upload | None = None,
    job: str | None = None,
    boards: Mapping[str, bytes] | None = None,
    **options: Any,
) -> Loaded[Problem]:
    """A position file without a `machine` goes on the `preset`. `options` are those of `read`."""
    with private_folder() as folder:
        path = folder.save(upload)
        for board in (boards or {}).items():
            if board[0] != upload[0]:
                folder.save(board)
        with about(path):
            is_problem_file = isinstance(
                load(path, lambda _: None, options.get("encoding")), Document
            )
        options |= {
            "machine": folder.save(machine, 1) if machine else None if is_problem_file else preset,
            "bom": folder.save(bom, 2) if bom else None,
            "notify": folder.notify,
            "confined": True,
        }
        problem = pcbplan.read(path, **options)
        exports = exports_for(problem, path, job=job, **options)
    return Loaded(upload[0], problem, tuple(folder.notices), exports)


def uploaded_plan(upload: Upload) -> Plan:
    with private_folder() as folder:
        return pcbplan.read_plan(folder.save(upload), folder.notify)


def uploaded_factory(upload: Upload, companions: Mapping[str, bytes]) -> Loaded[Factory]:
    with private_folder() as folder:
        path = folder.save(upload)
        for companion in companions.items():
            if companion[0] != upload[0]:
                folder.save(companion)
        factory = read_factory(path, folder.notify, confined=True).factory
    return Loaded(upload[0], factory, tuple(folder.notices))
