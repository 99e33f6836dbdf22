"""Sets as rows of 64-bit words, for compiled loops."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from pcbplan.problems.placement.board import Ints

WORD = 64


def packed(members: NDArray[np.bool_]) -> Ints:
    """Each row of flags as words, at least one. Member k is bit k % 64 of word k // 64."""
    spare = -members.shape[-1] % WORD if members.shape[-1] else WORD
    padded = np.pad(members, [(0, 0)] * (members.ndim - 1) + [(0, spare)])
    return np.ascontiguousarray(np.packbits(padded, axis=-1, bitorder="little")).view("<i8")


def members_of(words: Ints) -> Ints:
    return np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little"))


def _count(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, values: builder.ctpop(values[0])


count: Callable[[int], int] = intrinsic(_count)  # the members of one word, in one instruction
