"""What a file holds, told from its content: a document, XML, tables or an archive of files."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from pcbplan.errors import InputError
from pcbplan.files.documents import parse_document, syntax_of
from pcbplan.files.limits import MAX_FILE_BYTES
from pcbplan.files.notices import FilePath, Notify
from pcbplan.files.source import decode, read_bytes
from pcbplan.files.source.archives import ZIP_START, Allowance, unpacked
from pcbplan.files.source.code_pages import known_encoding
from pcbplan.files.tables import Sheet, TextSheet
from pcbplan.files.tables.one_column import unwrapped
from pcbplan.files.tables.workbooks import is_workbook, read_workbook

_XML_START = re.compile(r"\s*+<(\?xml|!|[\w:-]+[\s>/])")
_HIDDEN = re.compile(r"(^|/)(__MACOSX/|\.[^./]|~\$)")


@dataclass(frozen=True)
class Document:
    data: object


@dataclass(frozen=True)
class Xml:
    text: str


@dataclass(frozen=True)
class Member:
    """A file in an archive. Its notices matter only if it is used."""

    name: str
    content: Xml | list[Sheet]
    notices: list[str]


@dataclass(frozen=True)
class Archive:
    data: bytes
    encoding: str | None

    def members(self, unread: dict[str, str]) -> Iterator[Member]:
        """The tables and XML in it. `unread` receives the reason for each file that fails."""
        allowance = Allowance()
        for name, data in sorted(unpacked(self.data, allowance)):
            if _HIDDEN.search(name):
                continue
            notices: list[str] = []
            try:
                if len(data) > MAX_FILE_BYTES:
                    raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
                content = _content(data, name, notices.append, self.encoding, allowance)
                if isinstance(content, Archive):
                    raise InputError("is an archive within an archive; unpack the outer one")
            except InputError as error:
                allowance.spend(0)  # once it is overdrawn, the whole archive is refused
                unread[name] = str(error)
                continue
            if not isinstance(content, Document):
                yield Member(name, content, notices)


Content = Document | Xml | Archive | list[Sheet]


def load(path: FilePath, notify: Notify, encoding: str | None = None) -> Content:
    encoding = None if encoding is None else known_encoding(encoding)
    return _content(read_bytes(path), path, notify, encoding, Allowance())


def _content(
    data: bytes, name: FilePath, notify: Notify, encoding: str | None, allowance: Allowance
) -> Content:
    if is_workbook(data):
        return read_workbook(data, allowance)
    if data.startswith(ZIP_START):
        return Archive(data, encoding)
    text = decode(data, notify, encoding, "give --encoding or save the file as UTF-8")
    if _XML_START.match(text):
        return Xml(text)
    if syntax := syntax_of(text, name):
        return Document(parse_document(text, syntax))
    return [TextSheet(unwrapped(TextSheet(text).text))]
