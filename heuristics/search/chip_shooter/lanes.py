"""The search's innermost sum, in vector instructions. Numba does not vectorize so short a loop."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pcbplan.heuristics.compiling.jit import inlined
from pcbplan.problems.placement.board import Floats

LANES = 8


@inlined
def paired_time(table: Floats, i: int, carrier: Floats, j: int, count: int) -> float:
    """Σ max(table[i + k], carrier[j + k]) for k < count. It reads up to `LANES` entries more."""
    total: float = _paired_lanes(table, i, carrier, j, count)
    while count > LANES:
        i, j, count = i + LANES, j + LANES, count - LANES
        total += _paired_lanes(table, i, carrier, j, count)
    return total


def _signature_and_code(_: Any, table: Any, i: Any, carrier: Any, j: Any, count: Any) -> Any:
    return types.float64(table, types.int64, carrier, types.int64, types.int64), _emit


def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    times, lanes = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(32), LANES)

    def load(argument: int) -> Any:
        array = context.make_array(signature.args[argument])(context, builder, arguments[argument])
        first = builder.gep(array.data, [arguments[argument + 1]])
        return builder.load(builder.bitcast(first, times.as_pointer()), align=8)

    table, carrier = load(0), load(2)
    longer = builder.select(builder.fcmp_ordered(">", table, carrier), table, carrier)
    count = builder.trunc(arguments[4], lanes.element)
    counts = builder.insert_element(lanes(None), count, lanes.element(0))
    counts = builder.shuffle_vector(counts, counts, lanes(None))
    wanted = builder.icmp_signed("<", lanes(list(range(LANES))), counts)
    sums = builder.select(wanted, longer, times(None))
    for half in (4, 2, 1):
        partners = lanes([lane ^ half for lane in range(LANES)])
        sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, partners))
    return builder.extract_element(sums, lanes.element(0))


_paired_lanes = intrinsic(_signature_and_code)
