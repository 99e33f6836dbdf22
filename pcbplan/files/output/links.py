"""A job names its boards, so they must stay for as long as it does, under those names."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pcbplan.errors import InputError
from pcbplan.files.output.ownership import BOARDS
from pcbplan.files.source import read_bytes

_LINK = re.compile(rb'(file-name="(?:[^"]*[/\\])?)([^"/\\]+)"')


def without_linked(folder: Path, stale: list[Path]) -> list[Path]:
    """`stale`, less the boards of any job that stays, such as one that OpenPnP has saved."""
    waiting = [path for path in folder.glob("*.job.xml") if path not in stale]
    kept: set[Path] = set()
    while waiting:
        with suppress(InputError):
            links = _LINK.findall(read_bytes(waiting.pop()))
            named = {folder / BOARDS / name.decode(errors="replace") for _, name in links}
            waiting += named - kept
            kept |= named
    return [path for path in stale if path not in kept]


def relinked(contents: Mapping[str, bytes], paths: Mapping[str, Path]) -> dict[str, bytes]:
    """`contents`, naming each board as it is in fact saved."""
    new = {Path(name).name.encode(): path.name.encode() for name, path in paths.items()}
    return {
        name: _LINK.sub(lambda link: link[1] + new.get(link[2], link[2]) + b'"', content)
        if name.endswith((".job.xml", ".panel.xml"))
        else content
        for name, content in contents.items()
    }
