"""A program in AMPL's NL format, always as a minimization.

Pyomo's writer is not used: it fails when two threads run it, and it cannot be killed.
"""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from .formulas import Formula, columns_in
from .program import Program, Vector

_OPCODES = {
    "sum": 0,
    "product": 2,
    "division": 3,
    "pow": 5,
    "abs": 15,
    "sqrt": 39,
    "sin": 41,
    "log": 43,
    "exp": 44,
    "cos": 46,
}
_LONG_SUM = 54
# NL orders the columns by where they are nonlinear, and puts the integers last in each group.
_BOTH, _ROWS, _OBJECTIVE, _NOWHERE = range(4)


class NlFile:
    """`order` holds the program's column for each variable of the file. Unused ones have none."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._groups = np.full(len(program.cost), _NOWHERE)
        in_rows = {j for formula in program.row_formulas.values() for j in columns_in(formula)}
        in_objective = set(columns_in(program.cost_formula or ()))
        self._groups[list(in_rows)] = _ROWS
        self._groups[list(in_objective)] = _OBJECTIVE
        self._groups[list(in_rows & in_objective)] = _BOTH
        ranked = np.lexsort((program.integer, self._groups))
        self.order = ranked[program.used[ranked]]
        self._places = {column: place for place, column in enumerate(self.order.tolist())}

    def lines(self, start: Vector | None) -> Iterator[str]:
        program, sign = self._program, self._program.sign
        rows = sorted(program.rows(), key=lambda row: row[3] is None)
        jacobian = [
            self._entries(zip(columns, factors, strict=True), formula)
            for _, columns, factors, formula, _ in rows
        ]
        costs = [(j, sign * cost) for j, cost in enumerate(program.cost.tolist()) if cost]
        gradient = self._entries(costs, program.cost_formula)
        yield from self._header(sum(map(len, jacobian)), len(gradient))
        for number, (*_, formula, _) in enumerate(rows):
            yield f"C{number}"
            yield from self._prefix(0.0 if formula is None else formula)
        yield "O0 0"
        objective: Formula = sign * program.offset
        if program.cost_formula is not None:
            curved = ("product", -1.0, program.cost_formula) if sign < 0 else program.cost_formula
            objective = ("sum", curved, objective) if objective else curved
        yield from self._prefix(objective)
        if start is not None:
            known = {k: x for k, x in enumerate(start[self.order].tolist()) if math.isfinite(x)}
            yield from _segment("x", known)
        if rows:
            yield "r"
            yield from (_limits(lower, upper) for lower, *_, upper in rows)
        yield "b"
        yield from map(_limits, program.lower[self.order], program.upper[self.order])
        counts = np.bincount([k for row in jacobian for k in row], minlength=len(self.order))
        yield f"k{len(self.order) - 1}"
        yield from map(str, counts.cumsum()[:-1])
        for number, entries in enumerate(jacobian):
            yield from _segment(f"J{number} ", entries)
        yield from _segment("G0 ", gradient)

    def _header(self, row_entries: int, objective_entries: int) -> list[str]:
        program, groups = self._program, self._groups[self.order]
        both, in_rows, in_objective, _ = np.bincount(groups, minlength=4)
        whole = np.bincount(groups[program.integer[self.order]], minlength=4)
        equations = program.row_lower == program.row_upper
        ranges = np.isfinite(program.row_upper - program.row_lower) & ~equations
        # The objective's count runs to its last nonlinear variable, past those of the rows.
        objective_reach = both + (in_rows + in_objective if in_objective else 0)
        return [
            "g3 1 1 0",
            f" {len(self.order)} {len(equations)} 1 {ranges.sum()} {equations.sum()}",
            f" {len(program.row_formulas)} {int(program.cost_formula is not None)}",
            " 0 0",
            f" {both + in_rows} {objective_reach} {both}",
            " 0 0 0 1",
            f" 0 {whole[_NOWHERE]} {whole[_BOTH]} {whole[_ROWS]} {whole[_OBJECTIVE]}",
            f" {row_entries} {objective_entries}",
            " 0 0",
            " 0 0 0 0 0",
        ]

    def _entries(
        self, linear: Iterable[tuple[int, float]], formula: Formula | None
    ) -> dict[int, float]:
        """Coefficients by place. A variable that is only in the formula is listed with zero."""
        entries = dict.fromkeys(columns_in(formula or ()), 0.0) | dict(linear)
        return dict(sorted((self._places[column], factor) for column, factor in entries.items()))

    def _prefix(self, formula: Formula) -> Iterator[str]:
        if isinstance(formula, tuple):
            operation, *operands = formula
            if operation == "sum" and len(operands) > 2:
                yield f"o{_LONG_SUM}\n{len(operands)}"
            elif operation in ("sum", "product"):
                yield from [f"o{_OPCODES[operation]}"] * (len(operands) - 1)
            else:
                yield f"o{_OPCODES[operation]}"
            for operand in operands:
                yield from self._prefix(operand)
        else:
            yield f"v{self._places[formula]}" if isinstance(formula, int) else f"n{formula!r}"


def _segment(head: str, values: Mapping[int, float]) -> Iterator[str]:
    if values:
        yield f"{head}{len(values)}"
        yield from (f"{place} {value!r}" for place, value in values.items())


def _limits(lower: float, upper: float) -> str:
    if lower == upper:
        return f"4 {lower}"
    if math.isfinite(lower):
        return f"0 {lower} {upper}" if math.isfinite(upper) else f"2 {lower}"
    return f"1 {upper}" if math.isfinite(upper) else "3"
