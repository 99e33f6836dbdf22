"""Subgradient steps on the prices of a relaxation. Any prices give a valid bound."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.heuristics.exact.chip_shooter.layout import REACH, Layout
from pcbplan.problems.placement.board import Floats

# A split keeps off the ends of its band, where a move that ends there would show no slope.
_MARGIN = 1e-9
_MEMORY = 0.5  # of the last heading
_SPLIT_WEIGHT, _CROSSING_WEIGHT, _RENT_WEIGHT = 6.0, 0.15, 0.3


class Prices(NamedTuple):
    """Views of one vector."""

    tolls: Floats  # per part, in place of its two links
    splits: Floats  # per band
    crossings: Floats  # per slot, for passing the gap to its left twice
    rents: Floats  # per feeder and distance, for having a neighbour there


class Ascent(NamedTuple):
    point: Floats
    prices: Prices  # the parts of `point`
    slope: Floats
    slopes: Prices
    heading: Floats
    low: Floats
    high: Floats
    weight: Floats  # a price that many links feel takes shorter steps


def new_ascent(layout: Layout) -> Ascent:
    n, feeders, widths = len(layout.feeder_of), len(layout.loaded), np.diff(layout.edges)
    cuts = np.cumsum([n, len(widths), len(layout.slots), feeders * REACH])
    point, slope, heading, low, high, weight = np.zeros((6, cuts[-1]))

    def parts(vector: Floats) -> Prices:
        return Prices(*np.split(vector, cuts[:-1]))

    high[:], parts(low).tolls[:] = np.inf, -np.inf
    parts(low).splits[:], parts(high).splits[:] = _MARGIN * widths, (1 - _MARGIN) * widths
    parts(point).splits[:], parts(point).tolls[:] = widths / 2, layout.edges[0] / 2
    sizes = 1, _SPLIT_WEIGHT / n, _CROSSING_WEIGHT, _RENT_WEIGHT * n / feeders
    for view, size in zip(parts(weight), sizes, strict=True):
        view[:] = size
    return Ascent(point, parts(point), slope, parts(slope), heading, low, high, weight)


@inlined
def step(ascent: Ascent, rise: float, is_first: bool) -> None:
    """Go as far as would raise the bound by `rise`, if it kept its slope."""
    point, heading, square = ascent.point, ascent.heading, 0.0
    memory = 0.0 if is_first else _MEMORY
    for k in range(len(point)):
        along = ascent.slope[k] + memory * heading[k]
        blocked = point[k] <= ascent.low[k] if along < 0 else point[k] >= ascent.high[k]
        heading[k] = along = 0.0 if blocked else along
        square += ascent.weight[k] * along * along
    length = rise / max(square, 1.0)
    for k in range(len(point)):
        moved = point[k] + length * ascent.weight[k] * heading[k]
        point[k] = min(max(moved, ascent.low[k]), ascent.high[k])
