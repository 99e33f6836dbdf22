"""gantry-cycles' clock: every cycle has one step per nozzle in each of its phases."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from pcbplan.problems.gantry.board import GantryBoard
from pcbplan.problems.gantry.tour import ALIGN, CHANGE, PICK, PLACE
from pcbplan.problems.placement.board import Floats

HOME = 0
_NAMES = {CHANGE: "change", PICK: "pick", ALIGN: "align", PLACE: "place"}

Step = tuple[int, str, int]  # a cycle, a phase and a turn in it


class Steps:
    """The steps in order, and the stops where the head may be at each. All count from 1."""

    def __init__(self, board: GantryBoard) -> None:
        machine, self._board = board.machine, board
        self.nozzles = range(1, len(board.offsets) + 1)
        has_changer = machine.changer is not None and len(board.tips.names) > 1
        used = board.may_hold().sum(axis=0)
        targets = {
            "change": {0: machine.changer} if has_changer else {},
            "pick": {l: at for l, at in enumerate(machine.feeders, start=1) if used[l - 1]},
            "align": {0: machine.camera} if board.aligned.any() else {},
            "place": {part.ref: (part.x, part.y) for part in board.problem.components},
        }
        self.phases = [phase for phase in _NAMES.values() if targets[phase]]
        self.slots: list[int] = list(targets["pick"])  # type: ignore[call-overload]
        self.stop: dict[tuple[str, object, int], int] = {}  # by phase, target and nozzle
        self.points: list[Floats] = [machine.home]  # type: ignore[list-item]
        own: dict[str, list[int]] = {phase: [] for phase in targets}
        for phase, places in targets.items():
            for target, at in places.items():  # type: ignore[attr-defined]
                for k in self.nozzles:
                    self.stop[phase, target, k] = len(self.points)
                    own[phase].append(len(self.points))
                    self.points.append(at - board.offsets[k - 1])
        # With nothing to do in a step, the head may stay where it was, or be at its next stop.
        waits = {"change": own["pick"], "align": own["pick"], "pick": [], "place": []}
        self.stops_in = {phase: [HOME, *own[phase], *waits[phase]] for phase in self.phases}

    def __iter__(self) -> Iterator[Step]:
        for cycle in range(1, len(self._board.xy) + 1):
            yield from ((cycle, phase, turn) for phase in self.phases for turn in self.nozzles)

    def moves_per_cycle(self) -> int:
        sizes = [len(self.stops_in[phase]) for phase in self.phases for _ in self.nozzles]
        return sum(a * b for a, b in pairwise([*sizes, sizes[0]]))

    def seconds(self) -> dict[tuple[int, int], float]:
        """Seconds for the head between two stops."""
        between = self._board.machine.travel([[p] for p in self.points], self.points)
        return {
            (p, q): time for p, row in enumerate(between.tolist()) for q, time in enumerate(row)
        }
