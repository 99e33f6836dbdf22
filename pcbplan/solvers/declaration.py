"""What each solver declares about itself, without importing its library."""

import importlib.util
import re
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from .judging.hazards import Hazards


class Traits(NamedTuple):
    """What a caller may need to know of a solver before it builds a model for it."""

    nonlinear: bool
    uses_threads: bool
    pyomo_models: bool = True
    native_model: bool = False


class Source(Protocol):
    """Where a solver comes from."""

    @property
    def install(self) -> str:
        """The steps to get it."""

    def absence(self) -> str | None:
        """None if it is installed, or else words that follow its name."""

    def version(self) -> str | None:
        """None unless it is installed and can be started."""


@dataclass(frozen=True)
class Declaration:
    """`worker` names the module whose `work(job, link)` runs in the child process."""

    name: str
    traits: Traits
    source: Source
    worker: str
    hazards: Hazards


@dataclass(frozen=True)
class Package:
    """`version_of` is for a package that does not share its solver's version number."""

    name: str
    version_of: str = ""

    @property
    def install(self) -> str:
        return f"pip install {self.name}"

    def absence(self) -> str | None:
        return None if importlib.util.find_spec(self.name) else "was not found"

    def version(self) -> str | None:
        from importlib import metadata

        if self.absence():
            return None
        try:
            return f"{self.version_of} {metadata.version(self.name)}".strip()
        except metadata.PackageNotFoundError:
            return "unknown"


def printed_version(
    command: Sequence[str | Path], pattern: str, environment: Mapping[str, str] | None = None
) -> str | None:
    """The pattern's group in what a program prints, or None if the program does not start."""
    try:
        run = subprocess.run(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=5,
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.search(pattern, run.stdout)
    return found[1] if found else "unknown" if run.returncode == 0 else None
