"""The examples that are installed with the package."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from pcbplan.problems import Problem
from pcbplan.problems.factory.factory import Factory
from pcbplan.ui.inputs.uploads import Upload, uploaded_factory, uploaded_problem
from pcbplan.ui.workspace import Loaded


class Sample(NamedTuple):
    title: str
    file: str
    machine: str | None = None


@cache
def sample_problem(sample: Sample) -> Loaded[Problem]:
    title, file, machine = sample
    loaded = uploaded_problem(_file(file), machine=_file(machine) if machine else None)
    return loaded._replace(title=title)


@cache
def sample_factory() -> Loaded[Factory]:
    boards = {path.name: path.read_bytes() for path in (_folder() / "factory").glob("*.csv")}
    return uploaded_factory(_file("factory/factory.toml"), boards)._replace(title="Example month")


def _folder() -> Path:
    return Path(next(iter(import_module("pcbplan.examples").__path__)))


def _file(name: str) -> Upload:
    path = _folder() / name
    return path.name, path.read_bytes()
