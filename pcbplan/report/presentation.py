"""What a report needs from each kind of problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from pcbplan.files.output.safe_csv import Rows


class Picture(NamedTuple):
    figure: Figure
    description: str  # for those who cannot see it


@dataclass(frozen=True, kw_only=True)
class Presentation:
    cost_name: str
    size_name: str  # what a study's size axis counts
    template: str  # gets each picture and table under its name
    subtitle: Callable[[Any], str]
    pictures: Callable[[Any, Any], dict[str, Picture]]  # of (problem, plan); the main one first
    tables: Callable[[Any, Any], dict[str, Rows]]  # likewise
