"""The matrix GAs' operators (sections 5.2.2 and 5.3.2).

A matrix has one row more than the problem, for demand that is still unmet. The book's operators
can leave such demand or overload a line. Here the excess goes to that row, whose price puts the
matrix behind every feasible one, and from which mutation takes it back.
"""

from __future__ import annotations

from typing import NamedTuple

from pcbplan.heuristics.compiling.jit import compiled, inlined
from pcbplan.heuristics.draws import Dice, below, shuffle, uniform
from pcbplan.problems.placement.board import Floats, Ints


class Table(NamedTuple):
    """Either problem, and room to work on one matrix."""

    minimax: bool  # the cost is the largest load, and no row has a limit
    time: Floats  # negative where the pair is forbidden
    cost: Floats
    available: Floats
    slack: float  # by how much rounding may overload a line
    setup: Floats
    totals: Ints
    penalty: float  # per unit of unmet demand; more than any feasible matrix costs
    rows: Ints
    columns: Ints
    cells: Ints
    room: Floats


@inlined
def load(table: Table, x: Ints, i: int) -> float:
    total = 0.0
    for j in range(x.shape[1]):
        total += table.time[i, j] * x[i, j]
    return total


@compiled
def matrix_fitness(table: Table, x: Ints) -> float:
    m, n = table.time.shape
    value = 0.0
    for i in range(m):
        if table.minimax:
            value = max(value, table.setup[i] + load(table, x, i))
        else:
            for j in range(n):
                value += table.cost[i, j] * x[i, j]
    for j in range(n):
        value += table.penalty * x[m, j]
    return value


@compiled
def reallocate(table: Table, dice: Dice, x: Ints, rows: Ints, columns: Ints) -> None:
    """Empty a submatrix, and fill its cells in random order, each as far as it goes."""
    units = unmet = 0.0
    for i in rows:
        table.room[i] = 0.0
    for j in columns:
        unmet += x[-1, j]
        for i in rows:
            table.room[i] += x[i, j]
            x[-1, j] += x[i, j]
            x[i, j] = 0
        units += x[-1, j]
    if not table.minimax:
        for i in rows:
            table.room[i] = table.available[i] - load(table, x, i)
    elif unmet > 0 or below(dice, 4) == 0:
        for i in rows:
            table.room[i] = units if i == rows[-1] else int(uniform(dice) * (units + 1))
            units -= table.room[i]
    else:
        # Wholly new shares rarely balance the machines, so most mutations only shift them.
        shifted = int((table.room[rows[0]] + 2) ** uniform(dice)) - 1
        table.room[rows[0]] -= shifted
        table.room[rows[-1]] += shifted
    cells = table.cells[: len(rows) * len(columns)]
    for k in range(len(cells)):
        cells[k] = k
    shuffle(dice, cells)
    # A forbidden pair can keep a machine from its random share; then any machine may take more.
    for overflow in range(2 if table.minimax else 1):
        for cell in cells:
            i, j = rows[cell // len(columns)], columns[cell % len(columns)]
            if table.time[i, j] < 0:
                continue
            each, amount = 1.0 if table.minimax else table.time[i, j], x[-1, j]
            if not overflow and each * amount > max(table.room[i], 0.0):
                amount = max(0, int((table.room[i] + table.slack / 10) / each))
                amount = min(amount, x[-1, j])
            x[i, j] += amount
            x[-1, j] -= amount
            table.room[i] -= each * amount


@inlined
def mutate(table: Table, dice: Dice, x: Ints) -> None:
    """Reallocate a random submatrix of at least two rows."""
    m, n = table.time.shape
    shuffle(dice, table.rows)
    shuffle(dice, table.columns)
    rows, columns = 2 + below(dice, m - 1), 1 + below(dice, n)
    reallocate(table, dice, x, table.rows[:rows], table.columns[:columns])


@compiled
def average(dice: Dice, a: Ints, b: Ints, first: Ints, second: Ints) -> None:
    """The crossover: both children get half of a + b, and share the odd units.

    Odd units go alternately to the children along trails through rows and columns. That splits
    each column evenly, and each row to within one unit.
    """
    m, n = a.shape
    for i in range(m):
        for j in range(n):
            first[i, j] = second[i, j] = (a[i, j] + b[i, j]) // 2
    top, left = below(dice, m), below(dice, n)
    # A trail from a row with an odd count ends in another such row, so those go first.
    for visit in range(2 * m):
        i, waiting = (top + visit) % m, 0
        for j in range(n):
            waiting += a[i, j] + b[i, j] - first[i, j] - second[i, j]
        if visit < m and waiting % 2 == 0:
            continue
        tried = 0
        while tried < n:
            j = (left + tried) % n
            tried += 1
            if first[i, j] + second[i, j] < a[i, j] + b[i, j]:
                first[i, j] += 1
                while first[i, j] + second[i, j] == a[i, j] + b[i, j]:
                    i = (i + 1) % m
                second[i, j] += 1
                tried = 0


@inlined
def shed_overload(table: Table, x: Ints) -> None:
    """Turn what a line cannot build into unmet demand."""
    m, n = table.time.shape
    for i in range(m):
        excess = load(table, x, i) - table.available[i] - table.slack
        for j in range(n):
            if excess > 0 and table.time[i, j] > 0:
                amount = int(min(float(x[i, j]), excess / table.time[i, j] + 1))
                x[i, j] -= amount
                x[m, j] += amount
                excess -= amount * table.time[i, j]
