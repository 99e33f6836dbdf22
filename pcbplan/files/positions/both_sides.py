"""Every side of a board that has parts to place."""

from __future__ import annotations

from dataclasses import replace

from pcbplan.files.content import Content
from pcbplan.files.notices import FilePath, Notify, about
from pcbplan.files.positions.components import BoardSide, EmptySide, side_in
from pcbplan.files.positions.options import BoardOptions


def each_side(
    content: Content, path: FilePath, options: BoardOptions, notify: Notify | None
) -> dict[str, BoardSide]:
    """The top first. Only the side in `options`, if there is one."""
    sides, notices = dict[str, BoardSide](), list[str]()
    for side in () if options.side else ("top", "bottom"):
        try:
            sides[side] = side_in(content, path, replace(options, side=side), notices.append)
        except EmptySide:
            continue
        named = {part.side for part in sides[side].board}
        if None in named or len(named) == 1:
            break
    if not sides:
        read = side_in(content, path, options, notify)
        return {read.components[0].side or "top": read}
    with about(path, notify) as say:
        for notice in dict.fromkeys(notices):
            say(notice.removeprefix(f"{path}: "))
    return sides
