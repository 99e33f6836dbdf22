"""What the page shows and offers once a run has ended."""

from __future__ import annotations

import io
import zipfile
from dataclasses import dataclass
from functools import cached_property

from pcbplan.files.output.folder import Texts
from pcbplan.files.output.ownership import REPORT, RESULT
from pcbplan.report.wording import Card


@dataclass(frozen=True)
class Outcome:
    """`texts` holds the files of `--out` by name, and `result` and `report` name two of them."""

    headline: Card | None  # None without a plan
    verdict: str
    texts: Texts
    result: str = RESULT
    report: str = REPORT
    notices: tuple[str, ...] = ()

    @cached_property
    def archive(self) -> bytes:
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in self.texts.items():
                archive.writestr(name, text)
        return file.getvalue()
