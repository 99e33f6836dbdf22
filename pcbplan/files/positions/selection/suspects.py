"""Notices about parts that are kept, but that a planner should look at."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pcbplan.files.notices import Notify, counted, listed, quoted
from pcbplan.files.positions.parts import Part


def mention_parked(parts: Sequence[Part], board: Sequence[Part], notify: Notify) -> None:
    """A part is parked if it is further from the bulk of `board` than that bulk is long."""
    if len(board) < 4:
        return
    fringe = max(1, len(board) // 20)
    ordered = np.sort([(part.x, part.y) for part in board], axis=0)
    low, high = ordered[fringe], ordered[-1 - fringe]
    # A few parts say little about the size of their board.
    reach = max(float((high - low).max()), 40.0 if len(board) >= 20 else 120.0)
    points = np.array([(part.x, part.y) for part in parts])
    is_far = np.maximum(low - points, points - high).max(axis=1) > reach
    far = [f"{p.name} at ({p.x:g}, {p.y:g})" for p, f in zip(parts, is_far, strict=True) if f]
    if far:
        notify(
            f"kept {counted(len(far), 'part')} far from the others, perhaps parked off the board: "
            f"{listed(far)}; --exclude drops them"
        )


def mention_stacked(parts: Sequence[Part], notify: Notify) -> None:
    first_at: dict[tuple[float, float], Part] = {}
    pairs = [(first_at.setdefault((part.x, part.y), part), part) for part in parts]
    if stacked := [f"{part.name} on {first.name}" for first, part in pairs if first is not part]:
        notify(f"kept parts that share one position: {listed(stacked)}; --exclude drops them")


def mention_untyped(parts: Sequence[Part], notify: Notify) -> None:
    if names := [part.name for part in parts if not part.value]:
        notify(
            f"no value is known for {counted(len(names), 'part')}, so each has a feeder of its "
            f"own: {listed(names)}; --bom supplies types"
        )


def mention_mixed_numbers(parts: Sequence[Part], notify: Notify) -> None:
    numbers: dict[tuple[str, str], set[str]] = {}
    for part in parts:
        if part.value and part.part_number not in ("", part.variant):
            numbers.setdefault((part.value, part.package), set()).add(part.part_number)
    mixed = [
        f"{quoted(value)} ({listed(sorted(found), 3)})"
        for (value, _), found in numbers.items()
        if len(found) > 1
    ]
    if mixed:
        notify(
            f"parts of one value and package share a feeder, but have different part numbers: "
            f"{listed(mixed, 5)}; to keep them apart, name the part number's column with "
            "--columns value=... or bom.value=..."
        )
