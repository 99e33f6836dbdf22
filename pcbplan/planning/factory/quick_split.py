"""Level 2 without a solver, for when there is little time for each board."""

from __future__ import annotations

import numpy as np

from pcbplan.planning.factory.estimates import Parts
from pcbplan.problems.factory.factory import FactoryLine
from pcbplan.problems.placement.board import Floats, Ints, Mask


def quick_split(line: FactoryLine, parts: Parts, times: Floats) -> Ints:
    """Quantities (machines by types): whole types to the least busy, then parts off the busiest."""
    fits, loaded = parts.allowed(line), parts.loaded(line)
    setups = np.array([station.setup for station in line.machines])
    slots = np.array([station.free_slots for station in line.machines])
    quantities = np.zeros(times.shape, np.int64)

    def loads() -> Floats:
        return np.asarray(setups + (times * quantities).sum(axis=1))

    def is_open() -> Mask:
        has_room = ((quantities > 0) & ~loaded).sum(axis=1) < slots
        return np.asarray(fits & (loaded | (quantities > 0) | has_room[:, None]))

    for t in np.lexsort((-parts.counts, fits.sum(axis=0))):  # those with least choice first
        ends = np.where(is_open()[:, t], loads() + times[:, t] * parts.counts[t], np.inf)
        if np.isinf(ends.min()):
            quantities[:] = (np.c_[: len(slots)] == parts.slot_matching(line)) * parts.counts
            break
        quantities[ends.argmin(), t] = parts.counts[t]
    for _ in range(quantities.size):
        busy = loads()
        giver = busy.argmax()
        evening = np.floor((busy[giver] - busy)[:, None] / (times[giver] + times))
        moved = np.minimum(quantities[giver], evening).astype(np.int64) * is_open()
        taker, t = np.unravel_index((moved * times[giver]).argmax(), moved.shape)
        if not moved[taker, t]:
            break
        quantities[giver, t] -= moved[taker, t]
        quantities[taker, t] += moved[taker, t]
    return quantities
