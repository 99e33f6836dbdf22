"""Lists and ranges of refs, such as 'C1, C4-C7 R2..5'."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from functools import lru_cache

_NOTE = re.compile(r"[(（][^()（）]*[)）]")
_RANGE_MARK = re.compile(r"(?<=\d) ?(?:-|–|—|~|\.\.\.?|…| to ) ?(?=\w)")
_RANGE = re.compile(r"(.{0,40}?)(\d{1,6})-(?:\1)?(\d{1,6})", re.I)
_LONGEST_RANGE = 5_000


def refs_in(text: str, known: Container[str]) -> Iterator[str]:
    """Each ref named in `text`. What is in `known` (case-folded) is never split or expanded."""
    for item in map(str.strip, re.split(r"[,;，；、\n]", text)):
        if item.casefold() in known:
            yield item
            continue
        for word in _RANGE_MARK.sub("-", " ".join(_NOTE.sub(" ", item).split())).split():
            for ref in [word] if word.casefold() in known else filter(None, word.split("/")):
                yield from [ref] if ref.casefold() in known else _expanded(ref)


def _expanded(word: str) -> list[str]:
    match = _RANGE.fullmatch(word)
    if not match or not 0 < int(match[3]) - int(match[2]) <= _LONGEST_RANGE:
        return [word]
    prefix, first, last = match.groups()
    return [f"{prefix}{n:0{len(first)}}" for n in range(int(first), int(last) + 1)]


@lru_cache(maxsize=4096)
def passive_letter(ref: str) -> str | None:
    """R, C or L, if `ref` is a resistor, a capacitor or an inductor."""
    match = re.match(r"([RCL])\d", ref, re.I)
    return match[1].upper() if match else None


def names_any(text: str, known: Container[str]) -> bool:
    return any(ref.casefold() in known for ref in refs_in(text, known))
