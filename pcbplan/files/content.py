"""What a file holds, told from its content: a document, XML, a workbook or a text table."""

from __future__ import annotations

import re
from dataclasses import dataclass

from pcbplan.files.documents import parse_document, syntax_of
from pcbplan.files.notices import FilePath, Notify
from pcbplan.files.source import decode, read_bytes
from pcbplan.files.tables import Sheet, TextSheet

_XML_START = re.compile(r"\s*+<(\?xml|!|[\w:-]+[\s>/])")


@dataclass(frozen=True)
class Document:
    data: object


@dataclass(frozen=True)
class Xml:
    text: str


def load(path: FilePath, notify: Notify) -> Document | Xml | list[Sheet]:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        from pcbplan.files.tables.workbooks import read_workbook

        return read_workbook(data)
    text = decode(data, notify)
    if _XML_START.match(text):
        return Xml(text)
    if syntax := syntax_of(text, path):
        return Document(parse_document(text, syntax))
    return [TextSheet(text)]
