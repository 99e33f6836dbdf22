"""What the command line needs from each kind of problem."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple


class View(NamedTuple):
    describe: Callable[[Any], str]
    show_problem: Callable[[Any], None]
    show_plan: Callable[[Any, Any], None]  # (problem, plan)
    cost_name: str | None = None  # where the unit does not tell it
