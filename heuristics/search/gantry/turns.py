"""The order in which the nozzles take their turns in one phase of a cycle.

`matrix` has the seconds between the phase's stops, with the way in and the way out at index
`count`. A move against the ranks is infinite.
"""

from __future__ import annotations

import math

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.problems.placement.board import Floats, Ints

MOST_TO_ENUMERATE = 4
_GAIN = 1 - 1e-12


@inlined
def best_of_few(matrix: Floats, turns: Ints, count: int) -> float:
    """Put two to four `turns` in their best order. Returns the seconds from first to last."""
    least, span, best = math.inf, math.inf, (0, 1, 2, 3)
    for first in range(count):
        for last in range(count):
            if first == last:
                continue
            second = third = last
            if count == 2:
                inner = matrix[first, last]
            elif count == 3:
                second = 3 - first - last
                inner = matrix[first, second] + matrix[second, last]
            else:
                second = 0 if first and last else 1 if first != 1 and last != 1 else 2
                third = 6 - first - last - second
                inner = matrix[first, second] + matrix[second, third] + matrix[third, last]
                other = matrix[first, third] + matrix[third, second] + matrix[second, last]
                if other < inner:
                    inner, second, third = other, third, second
            total = matrix[count, first] + inner + matrix[last, count]
            if total < least:
                least, span, best = total, inner, (first, second, third, last)
    if least < math.inf:
        nozzles = turns[best[0]], turns[best[1]], turns[best[2]], turns[best[3]]
        for turn in range(count):
            turns[turn] = nozzles[turn]
    return span


@inlined
def improve_many(matrix: Floats, turns: Ints, count: int, path: Ints) -> float:
    """As `best_of_few`, by reversing stretches and moving single stops while that helps."""
    for place in range(count + 2):
        path[place] = place - 1 if place else count
    improved = True
    while improved:
        improved = False
        for i in range(1, count):
            for j in range(i + 1, count + 1):
                improved |= _rearrange(matrix, path, i, j)
    span = 0.0
    for place in range(1, count):
        span += matrix[path[place], path[place + 1]]
    for place in range(1, count + 1):
        path[place] = turns[path[place]]
    for turn in range(count):
        turns[turn] = path[turn + 1]
    return span


@inlined
def _rearrange(d: Floats, path: Ints, i: int, j: int) -> bool:
    """Reverse path[i … j], or send one of its ends to the other, if that is shorter."""
    before, a, b, y, z, after = path[i - 1], path[i], path[i + 1], path[j - 1], path[j], path[j + 1]
    if d[z, a] == math.inf:
        return False
    now = d[before, a] + d[z, after]
    if d[before, z] + d[a, after] < now * _GAIN:
        for step in range((j - i + 1) // 2):
            path[i + step], path[j - step] = path[j - step], path[i + step]
    elif d[before, b] + d[z, a] + d[a, after] < (now + d[a, b]) * _GAIN:
        for place in range(i, j):
            path[place] = path[place + 1]
        path[j] = a
    elif d[before, z] + d[z, a] + d[y, after] < (now + d[y, z]) * _GAIN:
        for place in range(j, i, -1):
            path[place] = path[place - 1]
        path[i] = z
    else:
        return False
    return True
