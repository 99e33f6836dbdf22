"""A soft tour: every pair of parts is joined with some odds, and each part has two joints.

A pair's odds are its weight times the `scaling` of both its parts. The free energy of this model
stands for the cost of a feeder arrangement, averaged over the sequences.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from pcbplan.heuristics.compiling.jit import compiled
from pcbplan.heuristics.search.chip_shooter.lineup import Gains
from pcbplan.problems.placement.board import Floats, Ints

_SCALINGS = 8
_FAR_JOINT = 0.0025  # the weight of all the pairs that are left out; a remote part needs it
_LEAST_ODDS = 0.01


class Matching(NamedTuple):
    feeder_of: Ints  # per part
    first: Ints  # per pair
    second: Ints
    table: Floats  # per pair: its weight for the table's move
    carrier: Floats  # the weight for a move of so many places
    # Room for the pairs that are in the carrier's reach, and for each part's joints.
    in_reach: Ints
    weights: Floats
    joints: Floats


@compiled
def balance(matching: Matching, place_of: Ints, scaling: Floats) -> float:
    """Scale until each part has about two joints. Returns the free energy, in temperatures."""
    first, second, joints, count = matching.first, matching.second, matching.joints, 0
    reach = len(matching.carrier) - 1
    for pair in range(len(first)):
        a, b = matching.feeder_of[first[pair]], matching.feeder_of[second[pair]]
        apart = abs(place_of[a] - place_of[b])
        matching.in_reach[count] = pair
        matching.weights[count] = matching.table[pair] * matching.carrier[min(apart, reach)]
        count += apart <= reach
    for _ in range(_SCALINGS):
        for part in range(len(joints)):
            joints[part] = _FAR_JOINT * scaling[part]
        for k in range(count):
            a, b = first[matching.in_reach[k]], second[matching.in_reach[k]]
            odds = matching.weights[k] * scaling[a] * scaling[b]
            joints[a] += odds / (1 + odds)
            joints[b] += odds / (1 + odds)
        for part in range(len(joints)):
            root = math.sqrt(2 / joints[part])
            scaling[part] *= root * math.sqrt(root)
    energy = 0.0
    for part in range(len(joints)):
        energy += 2 * math.log(scaling[part]) - _FAR_JOINT * scaling[part]
    for k in range(count):
        a, b = first[matching.in_reach[k]], second[matching.in_reach[k]]
        energy -= math.log(1 + matching.weights[k] * scaling[a] * scaling[b])
    return energy


@compiled
def add_gains(matching: Matching, scaling: Floats, gains: Gains) -> None:
    """What each two feeders would take off the free energy, if the scaling stayed as it is."""
    for pair in range(len(matching.first)):
        i, j = matching.first[pair], matching.second[pair]
        a, b = matching.feeder_of[i], matching.feeder_of[j]
        table = matching.table[pair] * scaling[i] * scaling[j]
        for between in range(gains.shape[2] if a != b else 0):
            odds = table * matching.carrier[between + 1]
            if odds < _LEAST_ODDS:
                break
            gain = math.log(1 + odds)
            gains[a, b, between] += gain
            gains[b, a, between] += gain
