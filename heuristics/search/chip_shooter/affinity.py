"""Arrange a chip shooter's feeders by which of them have parts near each other.

Moving a feeder breaks the sequence at each of its parts, so annealing freezes the arrangement while
it is still nearly random. Here it is annealed with no sequence at all, against a soft tour. Rounds
alternate between fitting that tour to the row of feeders, and the row to the tour.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pcbplan.budget import Budget
from pcbplan.heuristics.draws import new_dice
from pcbplan.heuristics.search.chains import Steps
from pcbplan.heuristics.search.chip_shooter.lineup import anneal_row
from pcbplan.heuristics.search.chip_shooter.matching import Matching, add_gains, balance
from pcbplan.problems.chip_shooter import TurretBoard
from pcbplan.problems.placement.board import EMPTY, Floats, Ints

# Ranges that each arrangement draws from, since no one value suits every board.
_SOFTNESS = (0.14, 0.36)  # in mean steps
_CARRIER_WEIGHT = (0.5, 1.2)
_HOT, _COLD = 0.6, 0.07  # times the root of the parts per feeder
_LEAST_ROUNDS, _MOST_ROUNDS = 12, 60
_LEAST_MOVES_PER_PAIR_OF_FEEDERS = 4
_MOST_REACH, _MOST_FEEDERS = 10, 1500  # the gains then take 90 MB
_PARTS_PER_QUERY = 500
# In moves of the sequence, which take about as long as these.
_EFFORT_PER_PAIR, _EFFORT_PER_ROW_MOVE, _EFFORT_PER_CALL = 0.8, 0.9, 600


class Pairs(NamedTuple):
    """The parts that are near each other, and the table's time between them."""

    first: Ints
    second: Ints
    seconds: Floats


def _partners(board: TurretBoard) -> int:
    """So many near parts that a few of them come from feeders in the carrier's reach."""
    return min(len(board.xy) - 1, int(np.clip(1.25 * len(board.types), 40, 160)))


def least_effort(board: TurretBoard) -> float:
    """What an arrangement takes at the least, in moves of the sequence."""
    if len(board.types) > _MOST_FEEDERS:
        return math.inf
    row_moves = _LEAST_MOVES_PER_PAIR_OF_FEEDERS * len(board.types) ** 2
    return _LEAST_ROUNDS * (_effort_of_fitting(board) + _EFFORT_PER_ROW_MOVE * row_moves)


def _effort_of_fitting(board: TurretBoard) -> float:
    return _EFFORT_PER_CALL + _EFFORT_PER_PAIR * len(board.xy) * _partners(board) / 2


def near_pairs(board: TurretBoard, budget: Budget) -> Pairs | None:
    """None if the budget ends first."""
    spots, ranks = board.xy / board.machine.table_speed, range(1, _partners(board) + 2)
    tree, found = KDTree(spots), []
    for start in range(0, len(spots), _PARTS_PER_QUERY):
        if budget.expired:
            return None
        found.append(tree.query(spots[start : start + _PARTS_PER_QUERY], ranks, p=np.inf))
    seconds, second = (np.concatenate(column) for column in zip(*found, strict=True))
    first = np.broadcast_to(np.arange(len(spots))[:, None], second.shape)
    # A pair that both of its parts list is kept once.
    kept = (first < second) | (seconds > seconds[second, -1])
    return Pairs(first[kept], second[kept].astype(np.int64), seconds[kept])


def arrangements(
    board: TurretBoard,
    pairs: Pairs,
    steps: Steps,
    scale: float,
    effort: float,
    rng: np.random.Generator,
    budget: Budget,
) -> list[Steps]:
    """`steps`, with the feeders that are not loaded dealt anew to the slots that they have.

    There is one per round, the most promising first. `effort` is counted and not timed, so that a
    seed repeats.
    """
    if budget.expired:
        return [steps]
    slots = np.union1d(steps.picks, np.flatnonzero(board.loaded != EMPTY))
    slots = slots[np.argsort(board.slots[slots], kind="stable")]
    free = np.flatnonzero(board.loaded[slots] == EMPTY).copy()
    if len(free) < 2 or scale <= 0:
        return [steps]
    place_of_slot = np.zeros(len(board.slots), np.int64)
    place_of_slot[slots] = np.arange(len(slots))
    feeder_of = place_of_slot[steps.picks][np.argsort(steps.order)]
    matching = _matching(board, pairs, feeder_of, slots, scale, rng)
    fitting = _effort_of_fitting(board)
    rounds = int(np.clip(_LEAST_ROUNDS * math.sqrt(effort / least_effort(board)), 1, _MOST_ROUNDS))
    moves = int(max((effort / rounds - fitting) / _EFFORT_PER_ROW_MOVE, len(free) ** 2))

    row, dice = np.arange(len(slots)), new_dice(int(rng.integers(2**62)))
    row[free] = rng.permutation(free)
    gains = np.zeros((len(slots), len(slots), len(matching.carrier) - 1), np.float32)
    mean_log, met = np.zeros(len(feeder_of)), []
    for done in range(rounds + 1):
        place_of, scaling = np.argsort(row), np.exp(mean_log)
        energy = balance(matching, place_of, scaling)
        # The first rounds' energies are too low, as their scaling has not settled.
        met.append((energy if 2 * done > rounds else math.inf, -done, place_of))
        if done == rounds or budget.expired:
            break
        # The latest scaling alone overrates whichever parts this row leaves without partners.
        mean_log += (np.log(scaling) - mean_log) / (done + 1)
        gains.fill(0)
        add_gains(matching, np.exp(mean_log), gains)
        heat = _HOT * (_COLD / _HOT) ** (done / max(rounds - 1, 1))
        temperature = heat * math.sqrt(len(feeder_of) / len(slots))
        for start in range(0, moves, 10**6):
            if not budget.expired:
                anneal_row(gains, row, free, dice, temperature, min(moves - start, 10**6))
    return [Steps(steps.order, slots[places[feeder_of[steps.order]]]) for *_, places in sorted(met)]


def _matching(
    board: TurretBoard,
    pairs: Pairs,
    feeder_of: Ints,
    slots: Ints,
    scale: float,
    rng: np.random.Generator,
) -> Matching:
    """The slots are taken to be evenly spaced."""
    machine = board.machine
    softness, weight = np.exp(rng.uniform(*np.log([_SOFTNESS, _CARRIER_WEIGHT]).T))
    pitch = np.median(np.diff(board.slots[slots])) / machine.carrier_speed
    carrier = np.maximum(pitch * np.arange(_MOST_REACH + 1), machine.index_time)
    carrier = weight * (carrier - carrier[1]) / (softness * scale)
    reach = max(3, int((carrier < 3).sum()) - 1)
    late = (pairs.seconds - machine.index_time).clip(0) / (softness * scale)
    return Matching(
        feeder_of=feeder_of,
        first=pairs.first,
        second=pairs.second,
        table=np.exp(-late),
        carrier=np.exp(-carrier[: reach + 1].clip(-8)),
        in_reach=np.zeros(len(late), np.int64),
        weights=np.zeros(len(late)),
        joints=np.zeros(len(feeder_of)),
    )
