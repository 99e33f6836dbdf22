"""Leaves at most one factor that is not binary in each product, by writing integers in base 2."""

import math
from functools import reduce

from ..algebra import Monomial, Polynomial, Row, add_term
from ..draft import Digit, Draft
from ..errors import MissingBound, RefusedTerm


class BinaryDigits:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._expansions: dict[int, Polynomial] = {}

    def rewrite(self, polynomial: Polynomial) -> list[Monomial]:
        """Change `polynomial` in place, and return each product's factors that are not binary."""
        draft = self._draft
        mixed = [m for m in polynomial if len(m) > 1 and not draft.binaries.issuperset(m)]
        generals, replacements = [], []
        for monomial in mixed:
            *expanded, kept = self._general_factors(monomial)
            generals.append((*expanded, kept))
            if expanded:
                rest = draft.monomial([*draft.binary_part(monomial), kept])
                term = {rest: polynomial.pop(monomial)}
                replacements.append(reduce(draft.multiply, map(self._digits, expanded), term))
        for replacement in replacements:
            for monomial, coefficient in replacement.items():
                add_term(polynomial, monomial, coefficient)
        return generals

    def _general_factors(self, monomial: Monomial) -> list[int]:
        """The factors that are not binary. The last one would need the most digits."""
        draft = self._draft
        factors = [column for column in monomial if column not in draft.binaries]
        if sum(column not in draft.integers for column in factors) > 1:
            remedy = "Make all but one of them integer, or use a nonlinear solver"
            raise RefusedTerm(self._text(monomial), "it multiplies continuous variables", remedy)
        for column in factors:
            bounds = draft.limits.use(draft.variables[column])
            for side, bound in zip(("lower", "upper"), bounds, strict=True):
                if math.isinf(bound):
                    name = draft.variables[column].name
                    reason = f"{name} has no {side} bound"
                    raise MissingBound(self._text(monomial), reason, f"Give {name} finite bounds")
        return sorted(factors, key=lambda c: (c not in draft.integers, self._width(c)))

    def _width(self, column: int) -> float:
        lower, upper = self._draft.bounds[column]
        return upper - lower

    def _text(self, monomial: Monomial) -> str:
        return "*".join(self._draft.variables[column].name for column in monomial)

    def _digits(self, integer: int) -> Polynomial:
        if integer not in self._expansions:
            draft = self._draft
            offset = int(draft.bounds[integer][0])
            weights = {
                draft.add_auxiliary(Digit(integer, offset, place), binary=True): 2**place
                for place in range(int(self._width(integer)).bit_length())
            }
            draft.rows.append(Row(-offset, {integer: -1, **weights}, -offset, (integer, "in bits")))
            expansion: Polynomial = {(digit,): weight for digit, weight in weights.items()}
            add_term(expansion, (), offset)
            self._expansions[integer] = expansion
        return self._expansions[integer]
