"""The versions that a result records."""

from __future__ import annotations

import platform
from functools import cache
from importlib.metadata import version


@cache
def _installed() -> tuple[tuple[str, str], ...]:
    packages = ((name, version(name)) for name in ("pcbplan", "pyomo", "numpy", "numba"))
    return (("python", platform.python_version()), *packages)


def versions() -> dict[str, str]:
    return dict(_installed())
