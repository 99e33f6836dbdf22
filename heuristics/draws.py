"""Random numbers for compiled loops. Each chain owns its state, so threads cannot mix them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.problems.placement.board import Ints

Dice = NDArray[np.uint64]

_STEP = np.uint64(0x9E3779B97F4A7C15)
_MIX = np.uint64(0xBF58476D1CE4E5B9)
_HALF = np.uint64(32)


def new_dice(*seed: int) -> Dice:
    # Only the first word is used. The rest keeps two threads' dice off one cache line.
    return np.random.SeedSequence(seed).generate_state(16, np.uint64).astype(np.uint64)


@inlined
def _bits(dice: Dice) -> int:
    """32 random bits: a Weyl sequence, scrambled as in SplitMix."""
    dice[0] += _STEP
    mixed = (dice[0] ^ (dice[0] >> _HALF)) * _MIX
    mixed = (mixed ^ (mixed >> _HALF)) * _MIX
    return np.int64(mixed >> _HALF)  # type: ignore[return-value]


@inlined
def below(dice: Dice, limit: int) -> int:
    """One of 0 … limit − 1, for a limit under 2³¹."""
    return (_bits(dice) * limit) >> 32


@inlined
def uniform(dice: Dice) -> float:
    """Strictly between 0 and 1."""
    return (_bits(dice) + 0.5) / 4294967296.0


@inlined
def shuffle(dice: Dice, items: Ints) -> None:
    for i in range(1, len(items)):
        j = below(dice, i + 1)
        items[i], items[j] = items[j], items[i]
