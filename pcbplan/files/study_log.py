"""The file to which a study adds each row as it finishes."""

from __future__ import annotations

import json
import os
from collections.abc import Collection
from typing import cast

from pcbplan.errors import InputError
from pcbplan.files.atomic import is_input
from pcbplan.files.folder import OutputFolder
from pcbplan.files.notices import about
from pcbplan.files.ownership import LOG, holds_study
from pcbplan.planning.study.rows import Row
from pcbplan.problems.documents import FORMAT, without_format


class StudyLog:
    """One JSON object a line. It is only ever added to, so a narrower study loses no rows."""

    def __init__(self, folder: OutputFolder, problems: Collection[str]) -> None:
        self.path = folder.path / LOG
        self._folder, self._problems, self._begun = folder, problems, False

    def check(self) -> None:
        """Raise InputError unless the log is new, or that of a study of one of these problems."""
        if is_input(self.path, self._folder.inputs):
            raise InputError(f"{self.path}: is an input; choose another --out")
        if not (self.path.is_file() and self.path.stat().st_size):
            return
        if not holds_study(self._folder.path):
            raise InputError(f"{self.path}: was not written by pcbplan; choose another --out")
        studied = dict.fromkeys(row["problem"] for row in self.rows().values())
        if studied and studied.keys().isdisjoint(self._problems):
            raise InputError(
                f"{self._folder.path}: holds a study of other problems, such as "
                f"{next(iter(studied))}; choose another --out, or add one of them to widen it"
            )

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
        """The first row also removes what earlier runs left, which no longer applies."""
        line = json.dumps({"format": FORMAT, "problem": row["problem"]} | dict(row))
        with self._folder.turn():
            if not self._begun:
                self.check()  # another study may have begun here since the start
                self._folder.replace({})
                self._begun = True
            with self.path.open("a+b") as file:
                file.seek(max(file.tell() - 1, 0))
                after_a_cut = b"" if file.read(1) in (b"", b"\n") else b"\n"
                file.write(after_a_cut + line.encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
