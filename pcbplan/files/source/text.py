"""A file's bytes, and its text in any encoding."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from pcbplan.errors import InputError
from pcbplan.files.limits import MAX_FILE_BYTES
from pcbplan.files.notices import FilePath, Notify
from pcbplan.files.source.code_pages import WESTERN, likely_code_page

LINE_END = re.compile(r"(\r\r\n|\r\n?|\n)")

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "a workbook or a CAD file, where text is needed",
    b"%PDF": "a PDF; export the table as .xlsx or CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive; unpack it first",
    b"PK\x03\x04": "a zip archive or a workbook, where text is needed",
    b"(kicad_pcb": "a KiCad board; export its position file under File > Fabrication Outputs",
}
# As Windows does, keep the five bytes that cp1252 leaves undefined, so that names stay distinct.
_CP1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
# Byte-order marks of joined files, zero-width spaces, DOS's end mark and terminal colours.
_INVISIBLE = re.compile("[\ufeff\u200b\x1a]|\x1b\\[[0-9;]{0,20}m")
# Zero bytes that pad the end of a cell are harmless. Anywhere else, text may have been lost.
_BINARY = re.compile(r'\0[^\0\s,;"]|\0{100}')


def read_bytes(path: FilePath) -> bytes:
    if Path(path).is_dir():
        raise InputError("is a folder, not a file")
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
    return data


def decode(
    data: bytes, notify: Notify, encoding: str | None = None, remedy: str = "save the file as UTF-8"
) -> str:
    """The text of a file, with every line ending as a newline.

    `encoding` is for text that is not Unicode, so that a board and its BOM need not agree.
    """
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"is {what}")
    text = _INVISIBLE.sub("", _decoded(data, notify, encoding, remedy))
    if _BINARY.search(text):
        raise InputError("is not a text file, or is damaged: it holds zero bytes")
    text = text.replace("\0", "")
    if not text.strip():
        raise InputError("is empty")
    return LINE_END.sub("\n", text)


def _decoded(data: bytes, notify: Notify, encoding: str | None, remedy: str) -> str:
    if wide := wide_encoding(data):
        return _strictly(data, wide)
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if encoding is not None:
        return _strictly(data, encoding)
    readable = data.decode(errors="ignore")
    stray = len(data) - len(readable.encode())
    is_mostly_utf8 = len(readable) - len(readable.encode("ascii", "ignore")) > stray
    is_binary = b"\0" in data
    code_page = WESTERN if is_mostly_utf8 or is_binary else likely_code_page(data)
    if not is_binary:
        name = code_page.upper().replace("CP125", "Windows-125")
        notify(f"line {line} is not UTF-8, so it is read as {name}; if names look wrong, {remedy}")
    if code_page != WESTERN:
        return data.decode(code_page)
    return data.decode("utf-8" if is_mostly_utf8 else "ascii", "surrogateescape").translate(_CP1252)


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        raise InputError(f"byte {start}: is damaged, or is not {encoding.upper()} text") from None


def wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each Latin character.
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
