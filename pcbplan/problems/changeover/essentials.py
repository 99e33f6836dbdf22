"""The boards that decide a plan. Each other board rides along on a set-up that holds its types."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from pcbplan.problems.changeover.loading import Types
from pcbplan.problems.changeover.problem import Changeover, ChangeoverPlan


@dataclass(frozen=True)
class Essentials:
    """`uses` has a row for each of `names` and a column for each of `types`."""

    problem: Changeover
    names: list[str]
    needs: list[Types]
    types: tuple[str, ...]
    uses: NDArray[np.bool_]
    widths: NDArray[np.int64]
    is_loaded: NDArray[np.bool_]

    @classmethod
    def of(cls, problem: Changeover) -> Self:
        rack, kept = problem.rack, dict[str, Types]()
        for name, need in sorted(problem.needs.items(), key=lambda board: -len(board[1])):
            if not (need <= rack.loaded or any(map(need.issubset, kept.values()))):
                kept[name] = need
        types = tuple(sorted(frozenset[str]().union(*kept.values())))
        column = {name: k for k, name in enumerate(types)}
        uses = np.zeros((len(kept), len(types)), np.bool_)
        for row, need in zip(uses, kept.values(), strict=True):
            row[[column[name] for name in need]] = True
        widths = np.array([rack.width_of(name) for name in types], np.int64)
        is_loaded = np.array([name in rack.loaded for name in types], np.bool_)
        return cls(problem, list(kept), list(kept.values()), types, uses, widths, is_loaded)

    def joint_widths(self) -> NDArray[np.float64]:
        """The slots that each two boards need between them."""
        shared = (self.uses * self.widths.astype(np.float64)) @ self.uses.T
        return np.asarray(shared.diagonal()[:, None] + shared.diagonal() - shared)

    def plan(self, setups: Sequence[Types]) -> ChangeoverPlan:
        """Build every board on the first set-up that holds its types, the loaded one included."""
        problem = self.problem
        stages = [frozenset(problem.loaded), *setups]
        stage_of = {
            name: next(k for k, setup in enumerate(stages) if need <= setup)
            for name, need in problem.needs.items()
        }
        order = sorted(stage_of, key=stage_of.__getitem__)
        return problem.trimmed(problem.plan(order, (stages[stage_of[name]] for name in order)))
