"""The code page of text that is not Unicode."""

from __future__ import annotations

import codecs
import re

from pcbplan.errors import InputError
from pcbplan.files.notices import quoted

WESTERN = "cp1252"

_DOUBLE_BYTE = ("gb18030", "cp932", "cp949", "big5")
_USUAL = (WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "koi8-r", *_DOUBLE_BYTE)
_FOREIGN_RUN = re.compile(r"([A-Za-z]?)([^\x00-\x7f]+)(?=([A-Za-z]?))")
_WESTERN_SIGNS = re.compile(r"[µ°±²×®©™–—‘’“”„…½¼¾Øø€§·º´÷•\xa0]{1,3}")
_ACCENTED = re.compile(r"[À-ÖÙ-öø-ÿ]{1,2}")
_TECHNICAL_SIGNS = re.compile(r"[\x00-\x7fΩμ±℃°（），]*")
_SAMPLE_BYTES = 20_000


def known_encoding(name: str) -> str:
    try:
        b"1234".decode(name, "ignore")  # unlike a look-up, this refuses codecs such as zlib
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding: {quoted(name)} is unknown; use a name such as cp1251, gbk or shift-jis"
        ) from None
    return codecs.lookup(name).name


def likely_code_page(data: bytes) -> str:
    """A table holds little prose, and a detector is lost with a few signs such as µ or Ω."""
    lines = b"\n".join(line for line in data.splitlines() if not line.isascii())
    if _looks_western(lines[:_SAMPLE_BYTES].decode(WESTERN, "replace")):
        return WESTERN
    for code_page in _DOUBLE_BYTE:
        if _TECHNICAL_SIGNS.fullmatch(lines.decode(code_page, "replace")):
            return code_page
    import chardet

    guesses = chardet.detect_all(lines, ignore_threshold=True, include_encodings=_USUAL)
    names = (guess["encoding"] for guess in guesses)
    return next((codecs.lookup(n).name for n in names if n and _decodes(data, n)), WESTERN)


def _looks_western(text: str) -> bool:
    """In Western text, accented letters stand among plain ones."""
    runs = _FOREIGN_RUN.findall(text)
    fitting = sum(
        bool(_WESTERN_SIGNS.fullmatch(run) or ((before or after) and _ACCENTED.fullmatch(run)))
        for before, run, after in runs
    )
    return fitting >= 0.8 * len(runs)


def _decodes(data: bytes, code_page: str) -> bool:
    try:
        data.decode(code_page)
    except UnicodeDecodeError:
        return False
    return True
