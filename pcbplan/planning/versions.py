"""The versions that a result records."""

from __future__ import annotations

import platform
from functools import cache
from importlib.metadata import version

from pcbplan.version import __version__


@cache
def _installed() -> tuple[tuple[str, str], ...]:
    packages = ((name, version(name)) for name in ("pyomo", "numpy", "numba"))
    return (("pcbplan", __version__), ("python", platform.python_version()), *packages)


def versions() -> dict[str, str]:
    return dict(_installed())
