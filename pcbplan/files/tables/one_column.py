"""A CSV that a spreadsheet opened with the wrong separator, and saved again as one column."""

from __future__ import annotations

import re

_WRAPPED = re.compile(r' *+"((?:[^"]++|"")*+)"[;,\t ]*+')
_SEVERAL_CELLS = re.compile(r"[,;\t][^,;\t]*+[,;\t]")
_QUOTED_CELL = re.compile(r'(?:^|[,;\t])""[^"]')


def unwrapped(text: str) -> str:
    """`text` without the quotes round whole lines."""
    lines = text.split("\n")
    matches = [_WRAPPED.fullmatch(line) for line in lines]
    inner = [m[1] if m and _SEVERAL_CELLS.search(m[1]) else "" for m in matches]
    # Otherwise a lone quoted cell is just that, such as the rest of a long list of refs.
    is_rule = 2 * sum(map(bool, inner)) > sum(bool(_SEVERAL_CELLS.search(line)) for line in lines)
    return "\n".join(
        row.replace('""', '"') if row and (is_rule or _QUOTED_CELL.search(row)) else line
        for line, row in zip(lines, inner, strict=True)
    )
