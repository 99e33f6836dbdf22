"""The textbook rows for one product, which every strategy uses or falls back on."""

from ..algebra import (
    BOTH,
    CEILING,
    FLOOR,
    ONE,
    Form,
    Monomial,
    Polynomial,
    Range,
    Row,
    Sides,
    add_term,
    sides_of_term,
)
from ..draft import Draft, Switched


class Textbook:
    """Gives each distinct product one column."""

    def __init__(self, draft: Draft, *, binary: bool) -> None:
        self._draft = draft
        self._binary = binary

    def form(self, polynomial: Polynomial, sides: Sides = BOTH) -> Form:
        form: Form = {}
        for monomial, coefficient in polynomial.items():
            needed = BOTH if sides == BOTH else sides_of_term(sides, coefficient)
            add_term(form, self.column(monomial, needed), coefficient)
        return form

    def column(self, monomial: Monomial, sides: Sides = BOTH) -> int:
        """The column that stands for `monomial`, held to it on `sides` at least."""
        if len(monomial) < 2:
            return monomial[0] if monomial else ONE
        column = self._draft.products.get(monomial)
        open_sides = BOTH if column is None else self._draft.open_sides.pop(column, 0)
        if column is None:
            column = self._add_column(monomial)
        if open_sides & sides:
            self._add_rows(column, monomial, open_sides & sides)
        if open_sides & ~sides:
            self._draft.open_sides[column] = open_sides & ~sides
        return column

    def _add_column(self, monomial: Monomial) -> int:
        draft = self._draft
        if draft.binaries.issuperset(monomial):
            column = draft.add_auxiliary(monomial, binary=self._binary)
        else:
            lower, upper = draft.bounds[self._general_factor(monomial)]
            column = draft.add_auxiliary(monomial, (min(lower, 0), max(upper, 0)))
        draft.products[monomial] = column
        return column

    def _general_factor(self, monomial: Monomial) -> int:
        return next(column for column in monomial if column not in self._draft.binaries)

    def _add_rows(self, column: int, monomial: Monomial, sides: Sides) -> None:
        draft = self._draft
        binaries = draft.binary_part(monomial)
        if len(binaries) < len(monomial):
            general = self._general_factor(monomial)
            product, bounds = Switched(self.column(binaries), {general: 1}), draft.bounds[general]
            add_switch_rows(draft, column, product, bounds, bounds, sides)
            return
        if sides & CEILING:
            draft.ordered_pairs.extend([(column, factor) for factor in monomial])
        if sides & FLOOR:
            add_floor_row(draft, column, monomial)


def add_floor_row(draft: Draft, column: int, binaries: Monomial) -> None:
    """w ≥ Σx − (k − 1)."""
    form: Form = dict.fromkeys(binaries, 1)
    form[column] = -1
    draft.rows.append(Row(None, form, len(binaries) - 1, (column, "floor")))


def add_switch_rows(
    draft: Draft, column: int, product: Switched, on: Range, off: Range, sides: Sides
) -> None:
    """Glover's rows for z = x·f, where f lies in [L₁, U₁] if x is 1 and in [L₀, U₀] if it is 0.

    Floor: z ≥ L₁·x and z ≥ f − U₀·(1 − x). Ceiling: z ≤ U₁·x and z ≤ f − L₀·(1 − x).
    """
    switch, form = product
    for side, sign, near, far in ((FLOOR, 1, on[0], off[1]), (CEILING, -1, on[1], off[0])):
        if not sides & side:
            continue
        role = "floor" if side == FLOOR else "ceiling"
        if near:  # Otherwise the row is the column's own bound.
            held_at_zero = {switch: sign * near, column: -sign}
            draft.rows.append(Row(None, held_at_zero, 0, (column, role, "when off")))
        row = {factor: sign * coefficient for factor, coefficient in form.items()}
        row[column] = -sign
        add_term(row, switch, sign * far)
        draft.rows.append(Row(None, row, sign * far, (column, role, "when on")))
