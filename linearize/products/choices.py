"""The model's own rows that allow at most one of some binaries to be 1."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..algebra import ONE, Label, Monomial, Polynomial, Row
from ..draft import Draft
from ..expressions import Component

# On a count of binaries, so it does not depend on the row's scale.
_TOLERANCE = 1e-9


class Choice(NamedTuple):
    """Σ members = 1 (an assignment row) if `required`, otherwise Σ members ≤ 1 (a packing row)."""

    members: Monomial
    required: bool
    label: Label


class Multiple(NamedTuple):
    """A choice, by its position, times a product."""

    choice: int
    multiplier: Monomial


class Choices:
    def __init__(self, draft: Draft, rows: Iterable[Row]) -> None:
        self.all: list[Choice] = []
        self._zeros: set[int] = set()
        self._holding: dict[int, set[int]] = defaultdict(set)
        for members, (fewest, most, label) in _counts(draft, rows).items():
            if most == 0:
                self._zeros.update(members)
            elif most == 1 and len(members) > 1:
                for member in members:
                    self._holding[member].add(len(self.all))
                self.all.append(Choice(members, fewest == 1, label))

    def holding(self, column: int) -> set[int]:
        """The positions in `all` of the choices that `column` is a member of."""
        return self._holding[column]

    def multiples(self, monomial: Monomial) -> dict[Multiple, int]:
        """The multiples in which `monomial` is a term, each with the member that makes it one."""
        return {
            Multiple(choice, monomial[:at] + monomial[at + 1 :]): factor
            for at, factor in enumerate(monomial)
            for choice in self._holding[factor]
        }

    def prune(self, polynomial: Polynomial) -> Polynomial:
        """`polynomial` without the products that the rows force to zero."""
        return {m: value for m, value in polynomial.items() if len(m) < 2 or self._allow(m)}

    def must_pick(self, index: int, among: set[int], monomial: Monomial) -> bool:
        """Whether a choice sets one of `among` to 1 whenever `monomial` is 1."""
        if not self.all[index].required or any(index in self._holding[c] for c in monomial):
            return False
        return all(member in among for member in self.partners(index, monomial))

    def _allow(self, monomial: Monomial) -> bool:
        held = [index for column in monomial for index in self._holding[column]]
        return len(held) == len(set(held)) and self._zeros.isdisjoint(monomial)

    def partners(self, index: int, monomial: Monomial) -> Iterator[int]:
        """The members of a choice that can be 1 while `monomial` is."""
        taken = set().union(*(self._holding[column] for column in monomial))
        for member in self.all[index].members:
            if taken.isdisjoint(self._holding[member]) and member not in self._zeros:
                yield member


def _counts(draft: Draft, rows: Iterable[Row]) -> dict[Monomial, tuple[int, int, Label]]:
    """For each set of binaries that rows weigh equally, the fewest and most that can be 1."""
    counts: dict[Monomial, tuple[int, int, Label]] = {}
    sources: dict[Monomial, list[Component]] = defaultdict(list)
    for lower, form, upper, label in rows:
        constant = form.pop(ONE, 0)
        weights = set(form.values())
        if len(weights) != 1 or not draft.binaries.issuperset(form):
            continue
        (weight,) = weights
        low, high = sorted(
            ((infinity if bound is None else bound) - constant) / weight
            for bound, infinity in ((lower, -math.inf), (upper, math.inf))
        )
        members = tuple(sorted(form))
        fewest, most, _ = counts.get(members, (0, len(members), label))
        sources[members].append(label[0])
        counts[members] = (
            math.ceil(max(fewest, low) - _TOLERANCE),
            math.floor(min(most, high) + _TOLERANCE),
            label,
        )
    for members, (_, most, _) in counts.items():
        if most < min(2, len(members)):
            draft.choice_rows += sources[members]
    return counts
