import sys
from typing import NamedTuple

import pytest

from pcbplan.cli import main


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def pcbplan(monkeypatch, capsys):
    """Run the command line in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["pcbplan", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Ran(ended.value.code, *capsys.readouterr())

    return run
