"""The examples that are installed with the package."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from pcbplan.problems import Problem
from pcbplan.problems.factory import Factory
from pcbplan.ui.uploads import Upload, uploaded_factory, uploaded_problem
from pcbplan.ui.workspace import Loaded


class Sample(NamedTuple):
    kind: str
    file: str
    machine: str | None = None


SAMPLES = {
    "The book's four lines": Sample("line-assignment", "book/lines.json"),
    "A month on three lines": Sample("line-assignment", "lines.csv"),
    "The book's three machines": Sample("component-allocation", "book/allocation.json"),
    "A shooter and two placers": Sample("component-allocation", "allocation.csv"),
    "The book's pick-and-place board": Sample("pick-and-place", "book/pap-4.json"),
    "Sensor node, pick-and-place": Sample(
        "pick-and-place", "sensor-node.pos", "pick-and-place.toml"
    ),
    "The book's chip-shooter board": Sample("chip-shooter", "book/cs-4.json"),
    "Sensor node, chip shooter": Sample("chip-shooter", "sensor-node.pos", "chip-shooter.toml"),
}


@cache
def sample_problem(title: str) -> Loaded[Problem]:
    _, file, machine = SAMPLES[title]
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
