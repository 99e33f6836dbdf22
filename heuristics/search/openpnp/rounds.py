"""The search's schedule: ever longer rounds, which cool the best plan and the best fresh drafts."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.draws import new_dice
from pcbplan.heuristics.parameters import Limits
from pcbplan.heuristics.search.cooling import moves_per_iteration
from pcbplan.heuristics.search.openpnp.chain import Chain, Ground
from pcbplan.heuristics.search.openpnp.starts import drafted
from pcbplan.heuristics.watch import Watch
from pcbplan.problems import Component, Gantry, Nozzle, PlacementPlan
from pcbplan.problems.gantry.tour import Tour
from pcbplan.problems.openpnp.problem import OpenPnpPlacement
from pcbplan.problems.openpnp.setup import Feeder, Setup
from pcbplan.problems.openpnp.trades import without_idle_moves

_LANES = 2  # at least; more threads get more only when the clock sets the schedule
_HOT, _COLD = (0.05, 0.4), 0.005  # in units of a move of `_SHORT_MOVE`
_SHORT_MOVE = (15.0, 15.0)  # mm
_STEPS = 50  # of a cooling, at least
_MOST_DRAFTS = 40


class Runner(NamedTuple):
    cost: float
    tour: Tour


def search(
    problem: OpenPnpPlacement, start: PlacementPlan | None, seed: int, limits: Limits, watch: Watch
) -> tuple[PlacementPlan, int]:
    """The best plan found, and the number of iterations done."""
    board, budget = problem.board(), watch.budget
    ground, tour = Ground(board), board.tour_of(problem.completed(start or problem.baseline()))
    best, by_clock = Runner(sum(board.times(tour)), tour), budget.limited and not limits.iterations
    longest = 4 * max(len(board.xy), 8)
    most = math.inf if limits.iterations is None else limits.iterations
    stall = limits.stall or (math.inf if limits.iterations else longest * (40 if by_clock else 4))
    done, improved_at, length = 0, 0, 2
    while not budget.expired and best.cost > (limits.target or 0.0):
        length = int(min(2 * length, longest, min(most, improved_at + stall) - done))
        if length <= 0:
            break
        moves = length * moves_per_iteration(len(board.xy))
        coolings = [
            partial(_cool, ground, best.tour, lane > 0, moves, by_clock, (seed, done, lane), watch)
            for lane in range(max(_LANES, watch.threads * by_clock))
        ]
        winner = min(watch.run(coolings), key=lambda runner: runner.cost)
        done += length
        if winner.cost < best.cost * (1 - 1e-10):
            best, improved_at = winner, done
            watch.record(best.cost)
            watch.show(best.cost, partial(board.plan_of, best.tour), at_once=True)
    return board.plan_of(best.tour), done


def _cool(
    ground: Ground,
    tour: Tour,
    afresh: bool,
    moves: int,
    by_clock: bool,
    seed: tuple[int, ...],
    watch: Watch,
) -> Runner:
    board, budget = ground.board, watch.budget
    rng, dice = np.random.default_rng(seed), new_dice(*seed)
    held, steps = board.loaded.copy(), tour.steps()
    held[tour.slots[steps]] = board.type_of[tour.parts[steps]]
    scale, step = float(board.machine.travel((0, 0), _SHORT_MOVE)), min(moves // _STEPS + 1, 4000)
    drafting = budget.part(budget.remaining / 4 if by_clock else math.inf)
    chains = [] if afresh else [Chain(ground, tour.parts, held, dice)]
    for count in range(min(_MOST_DRAFTS, 5 + moves // (600 * len(board.xy))) * afresh):
        chains.append(Chain(ground, drafted(board, rng), held, dice))
        # Some start hot enough to pay for a tip change on the way to one fewer.
        top = scale * _HOT[1] + board.machine.change_time * (count % 3 == 1)
        for temperature in np.geomspace(top, scale * _HOT[0], 8):
            chains[-1].anneal(temperature, min(200 + 15 * len(board.xy), 3000))
        if drafting.expired:
            break
    chain, hot = min(chains, key=lambda each: each.cost), math.exp(rng.uniform(*np.log(_HOT)))
    began, seconds = budget.elapsed, 0.95 * budget.remaining if by_clock else math.inf
    done, progress = 0, 0.0
    while progress < 1 and not budget.expired:
        chain.anneal(scale * hot * (_COLD / hot) ** progress, step)
        done += step
        progress = max(done / moves, (budget.elapsed - began) / (seconds or 1e-9))
    chain.anneal(0.0, step)
    cooled = without_idle_moves(board, board.run(chain.rows(), chain.held()))
    return Runner(sum(board.times(cooled)), cooled)


def smallest_example() -> OpenPnpPlacement:
    """For the search to rehearse on."""
    machine = Gantry(
        speed=(100, 100),
        home=(0, 0),
        nozzles=(Nozzle(name="N", offset=(0, 0), tips=("t",), holds=None),),
        in_nozzle_order=True,
        feeders=((0, 10),),
    )
    parts = tuple(Component(ref=f"R{x}", type="R", x=x, y=0, tips=("t",)) for x in (1, 2))
    setup = Setup(nozzles=("N",), tips=("t",), feeders=(Feeder(name="F", holds="R"),))
    return OpenPnpPlacement(machine=machine, components=parts, openpnp=setup)
