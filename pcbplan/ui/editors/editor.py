"""What the page needs from each kind of problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pcbplan.problems import Problem
from pcbplan.ui.inputs.drafts import Draft
from pcbplan.ui.inputs.samples import Sample
from pcbplan.ui.workspace import Desk, Loaded


@dataclass(frozen=True, kw_only=True)
class Editor:
    title: str
    purpose: str
    samples: tuple[Sample, ...]

    def upload(self, desk: Desk) -> Loaded[Problem] | None:
        """Show the fields for a file, and read it once there is one."""
        raise NotImplementedError

    def edit(self, desk: Desk) -> Problem | None:
        """Show the tables. None until they hold enough for a problem."""
        raise NotImplementedError

    def draft_of(self, problem: Any) -> Draft:
        raise NotImplementedError

    def preview(self, problem: Any) -> None:
        raise NotImplementedError
