"""Tables whose columns are set apart by spaces, although their cells may hold spaces too."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

from pcbplan.files.positions.table.cells import suits
from pcbplan.files.positions.table.headings import POSITION_HEADINGS, name_and_unit
from pcbplan.files.tables.rows import LOOSELY_QUOTED, Row, check_size, row_of

_WORD = re.compile(rf"{LOOSELY_QUOTED}(?!\S)|\S+")
_KNOWN = {name for names in POSITION_HEADINGS.values() for name in names} | {"padx", "pady"}
_ONE_WORD_ROLES = ("ref", "x", "y", "length", "rotation", "side", "mirror")
_MOST_WORDS = 120  # only a description runs on for longer
_MOST_WORDS_IN_CELL = 20  # except in the last column


@dataclass(frozen=True)
class Word:
    text: str
    start: int
    apart: bool  # quotes or a wide gap separate it from the word before


@dataclass(frozen=True)
class Line:
    place: str
    words: list[Word]
    lines: range = range(0)

    @property
    def row(self) -> Row:
        return Row(self.place, tuple(word.text for word in self.words), self.lines)


def lines_of(text: str) -> Iterator[Line]:
    rows = cells = 0
    for number, line in enumerate(text.split("\n"), start=1):
        words: list[Word] = []
        end = -2
        for match in islice(_WORD.finditer(line.replace("\t", "  ")), _MOST_WORDS):
            is_quoted = match[1] is not None
            apart = is_quoted or match.start() - end > 1
            words.append(Word(match[1] if is_quoted else match[0], match.start(), apart))
            end = -2 if is_quoted else match.end()
        if any(word.text for word in words):
            rows, cells = rows + 1, cells + len(words)
            check_size(rows, cells)
            yield Line(f"line {number}", words, range(number - 1, number))


def as_headings(line: Line) -> Line:
    """The line with headings of several words, such as 'Mid X (mm)', joined again."""
    words = line.words[1:] if line.words[0].text.strip("#") == "" else line.words
    joined: list[Word] = []
    while words:
        for count in (3, 2, 1):
            text = " ".join(word.text for word in words[:count])
            if name_and_unit(text)[0] in _KNOWN and not any(w.apart for w in words[1:count]):
                break
        joined.append(Word(text, words[0].start, True))
        words = words[count:]
    return Line(line.place, joined)


def rows_of(lines: Sequence[Line], roles: Sequence[str]) -> list[Row]:
    """Each line with its words shared out among columns with these `roles` ('' for any text)."""
    starts = _column_starts(lines, roles)
    rows = []
    for line in lines:
        cells = None if _is_regular(line, roles, starts) else _share_out(line.words, roles, starts)
        rows.append((cells and row_of(line.place, cells, line.lines)) or line.row)
    return rows


def _is_regular(line: Line, roles: Sequence[str], starts: dict[int, int]) -> bool:
    return (
        len(line.words) == len(roles)
        and all(line.words[column].start == start for column, start in starts.items())
        and all(suits(role, word.text) for role, word in zip(roles, line.words, strict=True))
    )


def _column_starts(lines: Sequence[Line], roles: Sequence[str]) -> dict[int, int]:
    """Where each text column begins, if the rows agree. Headings are often out of line."""
    regular = [line for line in lines[:500] if _is_regular(line, roles, {})]
    starts = {}
    for column, role in enumerate(roles):
        if regular and role not in _ONE_WORD_ROLES:
            words = [line.words[column] for line in regular]
            [(start, count)] = Counter(word.start for word in words).most_common(1)
            if count > 0.6 * len(words) and any(word.apart for word in words):
                starts[column] = start
    return starts


def _share_out(words: list[Word], roles: Sequence[str], starts: dict[int, int]) -> list[str] | None:
    """The most natural split, by dynamic programming over the columns and the words used."""
    if words[0].text.startswith("#"):
        return None
    # For each number of words used: the lowest cost, and where each column so far ends.
    best: dict[int, tuple[float, tuple[int, ...]]] = {0: (0.0, (0,))}
    for column, role in enumerate(roles):
        reached: dict[int, tuple[float, tuple[int, ...]]] = {}
        is_last = column == len(roles) - 1
        # A word where an earlier column begins is that column's, even if it is a number.
        floor = max((start for earlier, start in starts.items() if earlier < column), default=-1)
        for used, (cost, ends) in best.items():
            rest = words[used : None if is_last else used + _MOST_WORDS_IN_CELL]
            if role in _ONE_WORD_ROLES and rest and rest[0].start <= floor:
                continue
            for count, extra in _choices(rest, role, starts.get(column)):
                end = used + count
                if is_last and end < len(words):
                    continue
                if end not in reached or cost + extra < reached[end][0]:
                    reached[end] = cost + extra, (*ends, end)
        best = reached
    if not best:
        return None
    return [" ".join(w.text for w in words[a:b]) for a, b in pairwise(best[len(words)][1])]


def _choices(words: list[Word], role: str, start: int | None) -> Iterator[tuple[int, float]]:
    """How many of the next words the column could take, and how odd each choice would be."""
    if role in _ONE_WORD_ROLES:
        if role == "mirror":
            yield 0, 0.0
        if words and suits(role, words[0].text):
            yield 1, 0.0
        return
    yield 0, 1.4 if role == "value" else 1.5
    if not words:
        return
    if start is None or words[0].start == start:
        cost = 0.0
    else:  # a long neighbour can push a cell to the right, but never to the left
        cost = 0.5 if words[0].start > start else 1.0 if words[0].apart else 2.0
    yield 1, cost
    for count, word in enumerate(words[1:], start=2):
        cost += 3.0 if word.apart else 0.02 if role == "package" else 0.01
        yield count, cost
