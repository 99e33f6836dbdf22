"""The model's linear rows, over the draft's columns."""

from collections.abc import Iterator

from pyomo.core import Constraint, value

from ..algebra import ONE, Row, is_number
from ..draft import Draft
from ..errors import RefusedTerm
from ..expressions import Component
from .expansion import Expander
from .statements import read_statement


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
            form = {m[0] if m else ONE: c for m, c in polynomial.items()}
            yield Row(lower, form, upper, (part,))
