"""The file to which a study adds each row as it finishes."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import cast

from pcbplan.errors import InputError
from pcbplan.files.atomic import is_input
from pcbplan.files.notices import FilePath, about
from pcbplan.planning.study.rows import Row
from pcbplan.problems.documents import FORMAT, without_format

LOG = "rows.jsonl"


class StudyLog:
    """One JSON object a line. It is only ever added to, so other studies' rows stay."""

    def __init__(self, directory: FilePath, inputs: Sequence[FilePath] = ()) -> None:
        self.path = Path(directory, LOG)
        if is_input(self.path, inputs):
            raise InputError(f"{self.path}: is an input; choose another --out")

    def rows(self) -> dict[str, Row]:
        """The latest row for each key. A line cut short by a kill is passed over."""
        rows = {}
        with about(self.path):
            try:
                lines = self.path.read_bytes().splitlines() if self.path.exists() else []
            except OSError as error:
                raise InputError(f"cannot be read: {error.strerror}") from None
            for line in lines:
                try:
                    data = json.loads(line)
                except ValueError:
                    continue
                fields = without_format(data)
                if Row.__required_keys__ <= fields.keys():
                    rows[fields["key"]] = cast(Row, fields)
        return rows

    def add(self, row: Row) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a+b") as file:
                file.seek(max(file.tell() - 1, 0))
                after_a_cut = b"" if file.read(1) in (b"", b"\n") else b"\n"
                file.write(after_a_cut + json.dumps({"format": FORMAT, **row}).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None
