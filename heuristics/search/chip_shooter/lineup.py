"""Annealing of a row of feeders, where each two gain by standing a few places apart or less."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from pcbplan.heuristics.arrays import swap
from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.heuristics.draws import Dice, below, uniform
from pcbplan.problems.placement.board import Ints

Gains = NDArray[np.float32]  # [a, b, k]: for feeders a and b with k others between them

_LONGEST_BLOCK = 3


@compiled
def anneal_row(
    gains: Gains, row: Ints, free: Ints, dice: Dice, temperature: float, moves: int
) -> None:
    """Swap, mirror and rotate the feeders in the `free` places of `row`."""
    for move in range(moves):
        i, j = below(dice, len(free)), below(dice, len(free))
        if i == j:
            continue
        low, high, kind = free[min(i, j)], free[max(i, j)], move % 3
        if kind == 0 or high - low != abs(i - j):
            if _accepted(_swap_gain(gains, row, low, high), temperature, dice):
                swap(row, low, high)
            continue
        # Two blocks change places. Without a second one, the first is mirrored instead.
        block = 1 + below(dice, min(high - low, _LONGEST_BLOCK))
        middle = high + 1 if kind == 1 else low + block if move % 2 else high + 1 - block
        gain = _border_gain(gains, row, low, middle, high)
        if kind == 2:
            first, second = middle - low, high + 1 - middle
            for k in range(min(first, gains.shape[2])):
                for m in range(min(gains.shape[2] - k, second)):
                    gain += gains[row[low + k], row[high - m], k + m]
                    gain -= gains[row[middle - 1 - k], row[middle + m], k + m]
        if _accepted(gain, temperature, dice):
            if kind == 2:
                _mirror(row, low, middle - 1)
                _mirror(row, middle, high)
            _mirror(row, low, high)


@inlined
def _accepted(gain: float, temperature: float, dice: Dice) -> bool:
    return gain > -12 * temperature and gain > temperature * math.log(uniform(dice))


@inlined
def _swap_gain(gains: Gains, row: Ints, low: int, high: int) -> float:
    gain, reach = 0.0, gains.shape[2]
    for place, other in ((low, high), (high, low)):
        goes, comes = row[place], row[other]
        for k in range(max(0, place - reach), min(len(row), place + reach + 1)):
            if k != low and k != high:
                between = abs(k - place) - 1
                gain += gains[comes, row[k], between] - gains[goes, row[k], between]
    return gain


@inlined
def _border_gain(gains: Gains, row: Ints, low: int, middle: int, high: int) -> float:
    """The gain between the changed stretch and the feeders on both sides of it."""
    gain, reach, size = 0.0, gains.shape[2], high + 1 - low
    for k in range(min(size, reach)):
        left, right = high - k, low + k
        if middle <= high:
            left = middle + k - (size if middle + k > high else 0)
            right = middle - 1 - k + (size if middle - 1 - k < low else 0)
        for m in range(min(low, reach - k)):
            outer = row[low - 1 - m]
            gain += gains[outer, row[left], k + m] - gains[outer, row[low + k], k + m]
        for m in range(min(len(row) - 1 - high, reach - k)):
            outer = row[high + 1 + m]
            gain += gains[outer, row[right], k + m] - gains[outer, row[high - k], k + m]
    return gain


@inlined
def _mirror(row: Ints, low: int, high: int) -> None:
    for k in range((high + 1 - low) // 2):
        swap(row, low + k, high - k)
