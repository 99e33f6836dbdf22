"""The connectivity cuts of pap-flow, and its branching rule, on a vector of column values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

import numpy as np
from pyomo.environ import ConcreteModel
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from pcbplan.formulations.blocks import Expression
from pcbplan.formulations.data import HOME, Stop, type_of
from pcbplan.formulations.pick_and_place.pap_flow import fetch_variables, group_of
from pcbplan.problems import Placement, PlacementPlan
from pcbplan.problems.pick_and_place import HeadBoard
from pcbplan.problems.pick_and_place_tours import euler_plan, slots_near
from pcbplan.problems.placement.board import Floats, Ints, Mask, distances

_WHOLE = 1e-6
_CAPACITY_SCALE = 10_000  # SciPy's maximum flow takes integers
_LEAST_VIOLATION = 0.02
_MOST_GROUPS_FOR_FLOWS = 150


class FlowColumns:
    """Where z, y and the fetch variables of a model without connectivity lie among the columns.

    Each table has -1 for a variable that does not exist, so `values` carries a final zero.
    """

    def __init__(
        self,
        m: ConcreteModel,
        problem: Placement,
        board: HeadBoard,
        column_of: Callable[[Expression], int],
    ) -> None:
        self.board = board
        slots = len(board.slots)
        groups = {g: k for k, g in enumerate(dict.fromkeys(group_of(problem).values()))}
        self.group = np.array([groups[g] for g in group_of(problem).values()])

        def table(variables: Mapping[tuple[Stop, int], Expression], rows: list[Stop]) -> Ints:
            row = {name: k for k, name in enumerate(rows)}
            columns = np.full((len(rows), slots + 1), -1)
            for (name, l), variable in variables.items():
                columns[row[name], l - 1] = column_of(variable)  # HOME goes last
            return columns

        self.z = table(m.z, [*type_of(problem), HOME])
        self.y = table(m.y, list(board.types))[:, :-1]
        self.fetch = table(fetch_variables(m, problem), list(groups))[:, :-1]
        self.apart = distances(board.slots[:, None], board.slots[None])

    def by_column(self, returns: Floats, fetches: Floats, columns: int) -> Floats:
        """Tables of parts by slots, as a figure for each column. Other columns get zero."""
        figures = np.zeros(columns + 1)
        figures[self.z], figures[self.fetch[self.group]] = returns, fetches
        return figures[:-1]

    def cuts(self, values: Floats, is_root: bool) -> Iterator[tuple[Ints, Floats, float]]:
        """Violated rows `coefficients · x ≤ limit`.

        For groups C and slots L without home: some part of C goes on to a stop outside L, or some
        slot of L feeds a group outside C.
        """
        values, groups = np.append(values, 0.0), len(self.fetch)
        # While the feeders are open, branching on them gains more than minimum cuts do.
        is_thorough = is_root or _fraction(values[self.y]).max() <= _WHOLE
        for side in self._cut_off_sets(values, is_thorough):
            inside, slots = side[:groups], side[groups:-1]
            parts = np.flatnonzero(inside[self.group])
            staying = self.z[parts, :-1][:, slots].ravel()
            feeding = self.fetch[~inside][:, slots].ravel()
            if values[staying].sum() - values[feeding].sum() > len(parts) - 1 + _WHOLE:
                columns = np.concatenate([staying, feeding])
                signs = np.repeat([1.0, -1.0], [len(staying), len(feeding)])
                yield columns[columns >= 0], signs[columns >= 0], len(parts) - 1.0

    def branch(self, values: Floats) -> Ints | None:
        """Binary columns whose sum is between 0 and 1, or None if every value is whole."""
        values = np.append(values, 0.0)
        for rule in (self._one_side_of_a_type, self._busy_types_of_a_slot):
            columns = rule(values)
            if _fraction(values[columns].sum()) > _WHOLE:
                return np.asarray(columns[columns >= 0])
        for table in (self.y, self.fetch, self.z):
            doubt = _fraction(values[table])
            if doubt.max() > _WHOLE:
                return np.array([table.flat[doubt.argmax()]])
        return None

    def plan(self, values: Floats) -> PlacementPlan:
        """The tour in whole, connected values."""
        values = np.append(values, 0.0)
        comes_from = values[self.fetch].argmax(axis=1)[self.group]
        return euler_plan(self.board, comes_from, values[self.z].argmax(axis=1))

    def slots_near(self, values: Floats) -> Ints:
        """A valid slot for each part, near any values."""
        values = np.append(values, 0.0)
        return slots_near(self.board, values[self.y], values[self.fetch][self.group])

    def _one_side_of_a_type(self, values: Floats) -> Ints:
        """The relaxation gains most by spreading a busy type's only feeder over distant slots.

        Barring one slot would just move that share next door, so the machine is cut in two.
        """
        y = values[self.y] * (self.board.most_feeders == 1)[:, None]
        t = (self.board.counts**2 * ((y @ self.apart) * y).sum(axis=1)).argmax()
        pull = np.outer(y[t], y[t]) * self.apart
        here, there = np.unravel_index(pull.argmax(), pull.shape)
        return np.asarray(self.y[t, self.apart[here] < self.apart[there]])

    def _busy_types_of_a_slot(self, values: Floats) -> Ints:
        """With duplication, it still gains by mixing a busy type and a quiet one in a slot."""
        y, fetched = values[self.y], np.zeros(self.y.shape)
        np.add.at(fetched, self.board.type_of, values[self.fetch][self.group])
        visits = fetched.sum(axis=0)
        busy = fetched > (visits + _WHOLE) * y
        share = (y * busy).sum(axis=0)
        spread = ((fetched - visits * y) * busy).sum(axis=0) * (_fraction(share) > _WHOLE)
        l = spread.argmax()
        unused = (y[:, l] <= _WHOLE) & (self.board.counts > visits[l])
        return np.asarray(self.y[(busy[:, l] | unused) & (spread[l] > 1e-3), l])

    def _cut_off_sets(self, values: Floats, is_thorough: bool) -> Iterator[Mask]:
        """Sets of nodes (groups, slots, then home) from which less than one unit leaves."""
        groups, slots = self.fetch.shape
        returns, fetches, home = values[self.z[:-1]], values[self.fetch], groups + slots
        (part, stop), (fed, slot) = np.nonzero(returns > _WHOLE), np.nonzero(fetches > _WHOLE)
        arcs = np.append(self.group[part], groups + slot), np.append(groups + stop, fed)
        shares = np.append(returns[part, stop], fetches[fed, slot])
        capacity = np.round(shares * _CAPACITY_SCALE).astype(np.int32)
        graph = csr_array((capacity, arcs), shape=(home + 1, home + 1))
        graph.eliminate_zeros()

        island = connected_components(graph, directed=False)[1]
        islands = set(island[:groups].tolist()) - {island[home]}
        yield from (island == label for label in islands)
        if islands or not is_thorough or groups > _MOST_GROUPS_FOR_FLOWS:
            return
        covered = np.zeros(len(island), dtype=bool)
        for g in range(groups):
            if covered[g]:
                continue
            flow = maximum_flow(graph, g, home)
            if flow.flow_value < (1 - _LEAST_VIOLATION) * _CAPACITY_SCALE:
                side = np.zeros_like(covered)
                residual = (graph > flow.flow).astype(float)
                side[breadth_first_order(residual, g)[0]] = True
                covered |= side
                yield side


def _fraction(values: Floats) -> Floats:
    return np.minimum(values, 1 - values)
