"""What a linear form takes for granted about its model, and whether that still holds."""

from collections.abc import Iterator
from typing import NamedTuple

from pyomo.core import Objective, value

from .expressions import Component, Expr


class Wording(NamedTuple):
    """A constraint, objective or Expression as it was read. An edit gives it a new `expr`."""

    part: Component
    expr: Expr
    sense: int | None
    # Pyomo refers to these weakly, and fails on a part that has outlived a deleted one.
    containers: tuple[Component, ...] = ()

    @classmethod
    def of(cls, part: Component) -> "Wording":
        containers = tuple(member.parent_component() for member in (part, *blocks_around(part)))
        return cls(part, part.expr, part.sense if part.ctype is Objective else None, containers)

    @property
    def is_edited(self) -> bool:
        if self.part.parent_block() is None:
            return False
        now = Wording.of(self.part)
        return now.expr is not self.expr or now.sense != self.sense


class Sign(NamedTuple):
    """Data that multiplies a max, min or abs, which is held only on the side that this asks for."""

    scale: Expr
    is_negative: bool

    @property
    def is_flipped(self) -> bool:
        return bool(value(self.scale) > 0 if self.is_negative else value(self.scale) < 0)


class Premises(NamedTuple):
    rewritten: tuple[tuple[Wording, Wording], ...] = ()  # each original, and its replacement
    named: tuple[Wording, ...] = ()  # the model's Expressions
    choice_rows: tuple[Wording, ...] = ()
    signs: tuple[Sign, ...] = ()

    def broken(self) -> Iterator[str]:
        gone = (r.part for r in self.choice_rows if r.is_edited or not is_in_force(r.part))
        if (part := next(gone, None)) is not None:
            name = "a deleted row" if part.parent_block() is None else f"'{part.name}'"
            yield (
                f"The linear form relies on {name} as it was, so it may misprice or cut off the "
                "optimum. Linearize the changed model afresh."
            )
        if (sign := next((sign for sign in self.signs if sign.is_flipped), None)) is not None:
            yield (
                f"The linear form relies on the sign that {sign.scale} had, so it may misprice "
                "the optimum. Linearize the changed model afresh."
            )


def blocks_around(part: Component) -> Iterator[Component]:
    while (part := part.parent_block()) is not None:
        yield part


def is_in_force(part: Component) -> bool:
    blocks = list(blocks_around(part))
    return bool(blocks) and all(member.active for member in (part, *blocks))
