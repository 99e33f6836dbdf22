"""The choices that options take. The command line shows them without loading anything else."""

from __future__ import annotations

from collections.abc import Sequence

METHODS = ("auto", "exact", "ga", "search", "iterative")
HEURISTICS = METHODS[2:]
WARM_STARTS = ("ga", "search", "none")
STRATEGIES = ("standard", "compact", "rlt", "auto")


def either(names: Sequence[str]) -> str:
    """Such as "a, b or c"."""
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last
