"""Where a configuration's or a job's files lie: in a folder, or in a zip archive."""

from __future__ import annotations

import posixpath
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, Self
from xml.etree.ElementTree import Element

from pcbplan.errors import InputError
from pcbplan.files.limits import MAX_FILE_BYTES
from pcbplan.files.notices import Notify, about
from pcbplan.files.source import decode, read_bytes
from pcbplan.files.source.archives import Allowance, unpacked
from pcbplan.files.source.xml_trees import parse_xml


class Shelved(Protocol):
    """A file, which prints as its name in messages."""

    def content(self) -> bytes: ...

    def beside(self, name: str) -> Self | None:
        """The file of this name, seen from this one's folder."""


@dataclass(frozen=True)
class OnDisk:
    path: Path
    confined: bool = False  # to the files in its own folder

    def __str__(self) -> str:
        return str(self.path)

    def content(self) -> bytes:
        return read_bytes(self.path)

    def beside(self, name: str) -> Self | None:
        path = self.path.parent / name
        if self.confined and path.parent != self.path.parent:
            return None
        try:
            return type(self)(path, self.confined) if path.is_file() else None
        except OSError:  # such as a name that is too long
            return None


@dataclass(frozen=True, eq=False)
class InZip:
    archive: str
    members: dict[str, bytes]
    name: str

    def __str__(self) -> str:
        return f"{self.archive}: {self.name}"

    def content(self) -> bytes:
        if len(self.members[self.name]) > MAX_FILE_BYTES:
            raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
        return self.members[self.name]

    def beside(self, name: str) -> Self | None:
        name = posixpath.normpath(posixpath.join(posixpath.dirname(self.name), name))
        same = [other for other in self.members if posixpath.basename(other) == name]
        if name not in self.members and len(same) == 1:
            name = same[0]
        return type(self)(self.archive, self.members, name) if name in self.members else None


def zipped_files(archive: str, data: bytes, ending: str) -> list[InZip]:
    """The least nested files whose names end so. Deeper ones are backups, as a rule."""
    members = {name.replace("\\", "/"): content for name, content in unpacked(data, Allowance())}
    names = [name for name in members if f"/{name}".lower().endswith(ending)]
    # The folder itself is a hidden one, so only the Mac's shadow files are passed over.
    names = sorted(name for name in names if "/._" not in f"/{name}")
    depth = min((name.count("/") for name in names), default=0)
    return [InZip(archive, members, name) for name in names if name.count("/") == depth]


def read_tree(file: Shelved, root: str, notify: Notify | None) -> tuple[Element, str]:
    """The tree of a file whose root should be `root`, and its text."""
    with about(str(file), notify) as say:
        text = decode(file.content(), say)
        tree = parse_xml(text)
        if tree.tag != root:
            raise InputError(f"should begin with <{root}>, not <{tree.tag[:60]}>")
        return tree, text
