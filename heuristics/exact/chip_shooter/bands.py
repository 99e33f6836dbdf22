"""Share a step's time between the table and the carrier, so that their pairing drops out.

Time beyond the index is cut into bands. The first `split` seconds of a band count the table, and
the rest the carrier. Whatever the splits, two moves' shares add up to no more than their step.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.problems.placement.board import Floats, Ints

_FINE_BANDS, _GROWTH = 8, 1.5


class Times(NamedTuple):
    seconds: Floats  # at least the index time
    band: Ints
    into: Floats  # seconds into that band


class Shares(NamedTuple):
    split: Floats  # per band. The last has no end, and all of it counts the table
    table: Floats  # per band: what the bands before it count, with the index time
    carrier: Floats
    balance: Floats  # per band: table moves less carrier moves that last end a share there


def band_edges(at: Floats, index_time: float) -> Floats:
    """From the index time to the longest move between slots that lie `at` so many seconds."""
    edges = [index_time]
    for apart in range(1, len(at)):
        least = float((at[apart:] - at[:-apart]).min())
        growth = 1 + 1e-6 if len(edges) <= _FINE_BANDS and apart < len(at) - 1 else _GROWTH
        if least > edges[-1] * growth:
            edges.append(least)
    if (longest := float(at[-1] - at[0])) > edges[-1]:
        edges.append(longest)
    return np.array(edges, dtype=np.float64)


def banded(seconds: Floats, edges: Floats) -> Times:
    seconds = np.maximum(seconds, edges[0])
    band = (np.searchsorted(edges, seconds) - 1).clip(0)
    return Times(seconds, band, seconds - edges[band])


def new_shares(edges: Floats) -> Shares:
    return Shares(*(np.zeros(len(edges) + 1) for _ in Shares._fields))


@inlined
def set_splits(shares: Shares, edges: Floats, splits: Floats) -> None:
    last = len(edges) - 1
    shares.table[0], shares.split[last] = edges[0], np.inf
    for b in range(last):
        shares.split[b] = splits[b]
        shares.table[b + 1] = shares.table[b] + splits[b]
        shares.carrier[b + 1] = shares.carrier[b] + edges[b + 1] - edges[b] - splits[b]
    for b in range(len(shares.balance)):
        shares.balance[b] = 0


@inlined
def table_share(shares: Shares, table: Times, link: int) -> float:
    b = table.band[link]
    return float(shares.table[b] + min(table.into[link], shares.split[b]))


@inlined
def carrier_share(shares: Shares, carrier: Times, move: int) -> float:
    b = carrier.band[move]
    return float(shares.carrier[b] + max(carrier.into[move] - shares.split[b], 0.0))


@inlined
def count(shares: Shares, times: Times, k: int, sign: float) -> None:
    """Add table moves to the balance, or with a negative `sign` carrier moves."""
    b = times.band[k]
    shares.balance[b + (times.into[k] > shares.split[b])] += sign


@inlined
def split_slopes(shares: Shares, slopes: Floats) -> None:
    """For each split: the table moves that outlast it, less the carrier moves."""
    total = 0.0
    for b in range(len(slopes) - 1, -1, -1):
        total += shares.balance[b + 1]
        slopes[b] = total
