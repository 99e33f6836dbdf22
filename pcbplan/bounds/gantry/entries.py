"""A sparse matrix from stretches of its entries."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csc_array

Entry = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, columns and whole amounts, which broadcast


def matrix_of(entries: Iterable[Entry], rows: int) -> csc_array:
    row, column, amount = np.hstack([np.broadcast_arrays(*entry) for entry in entries])
    return coo_array((amount * 1.0, (row, column)), (rows, column.max() + 1)).tocsc()
