"""Replaces the products in some statements, by one of the strategies."""

from collections.abc import Callable, Iterable, Iterator

from pyomo.core import Constraint, value

from .algebra import ONE, Form, Row, Target, is_number
from .compact import compact
from .draft import Draft
from .errors import RefusedTerm
from .expansion import Expander
from .expressions import Component
from .integers import BinaryDigits
from .rlt import rlt
from .standard import standard
from .statements import Statement, read_statement

# A strategy adds to the draft and returns one form per target. It may read the model's linear rows.
Strategy = Callable[[Draft, list[Target], Iterable[Row]], list[Form]]
STRATEGY_BY_NAME: dict[str, Strategy] = {"standard": standard, "compact": compact, "rlt": rlt}
STRATEGIES = tuple(STRATEGY_BY_NAME)


def read_targets(draft: Draft, statements: list[Statement], permanent: bool) -> list[Target]:
    """`permanent` reads fixed variables as numbers. Otherwise they stay in the coefficients."""
    expander = Expander(draft, value if permanent else lambda variable: variable)
    digits = BinaryDigits(draft)
    targets = []
    for statement in statements:
        try:
            polynomial = expander.expand(statement.body)
            digits.rewrite(polynomial)
        except RefusedTerm as refusal:
            raise refusal.located(statement.source.name) from None
        targets.append(Target(polynomial, statement.sides))
    return targets


def read_rows(draft: Draft, linear_parts: list[Component], permanent: bool) -> Iterator[Row]:
    """The linear constraints that hold whatever becomes of mutable Params and fixed variables."""
    expander = Expander(draft, value if permanent else lambda _: None)
    for part in linear_parts:
        if part.ctype is not Constraint:
            continue
        _, lower, body, upper, _ = read_statement(part)
        try:
            polynomial = expander.expand(body)
        except RefusedTerm:  # Linear only while a variable stays fixed.
            continue
        numbers = [*polynomial.values(), *(b for b in (lower, upper) if b is not None)]
        if all(map(is_number, numbers)) and all(len(monomial) < 2 for monomial in polynomial):
            yield Row(lower, {m[0] if m else ONE: c for m, c in polynomial.items()}, upper)
