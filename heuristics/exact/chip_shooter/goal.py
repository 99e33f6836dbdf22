"""What one thread of the branch and bound is after, and what it has found."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pcbplan.heuristics.exact.chip_shooter.layout import Layout
from pcbplan.problems.placement.board import Floats, Ints

TIE = 1e-7  # a plan that is cheaper by less, relatively, is not sought


class Goal(NamedTuple):
    target: Floats  # what to show that every plan costs. All threads share it, and any may lower it
    halt: Ints
    cost: Floats  # of the best plan below the target
    order: Ints
    slot_of: Ints


def new_goal(layout: Layout, target: Floats, halt: Ints) -> Goal:
    order = np.zeros_like(layout.feeder_of)
    return Goal(target, halt, np.array([np.inf]), order, layout.loaded.copy())
