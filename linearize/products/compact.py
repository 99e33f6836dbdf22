"""Strategy `compact`: Glover's form, on the sides that matter only.

The terms that share a binary x are gathered into x·f, and f is treated in the same way. A dense
quadratic in n binaries then needs about n continuous auxiliaries in place of n²/2.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

from ..algebra import (
    Form,
    Monomial,
    Polynomial,
    Row,
    Sides,
    Target,
    add_term,
    is_number,
    reach,
)
from ..draft import Draft, Switched
from .choices import Choices
from .ranges import Ranges
from .textbook import Textbook, add_switch_rows

# Glover's multiplier is a sum over a group, so a term far below the group's largest would drown in
# the solver's tolerances. Such terms are gathered apart.
_WIDEST_RATIO = 1e4
# An auxiliary is counted in the power of two that brings its largest term between 1 and 2**this.
_HIGHEST_EXPONENT = 14


def compact(draft: Draft, targets: list[Target], model_rows: Iterable[Row]) -> list[Form]:
    choices = Choices(draft, model_rows)
    gatherer = Gatherer(draft, choices)
    return [gatherer.form(choices.prune(target.polynomial), target.sides) for target in targets]


class Gatherer:
    """With `share`, a product is split evenly among the groups of all its binaries."""

    def __init__(self, draft: Draft, choices: Choices, *, share: bool = False) -> None:
        self._share = share
        self._draft = draft
        self._choices = choices
        self._ranges = Ranges(draft, choices)
        self._textbook = Textbook(draft, binary=False)
        self._known: dict[tuple[int, frozenset[tuple[int, float]], Sides], int] = {}

    def form(self, polynomial: Polynomial, sides: Sides) -> Form:
        groups, singles = self._group(polynomial)
        form = self._textbook.form(singles, sides)
        for switch, group in groups.items():
            for unit, band in self._bands(group):
                cofactor = {tuple(c for c in m if c != switch): group[m] / unit for m in band}
                add_term(form, self._switched(switch, self.form(cofactor, sides), sides), unit)
        return form

    def _bands(self, group: Polynomial) -> Iterator[tuple[float, list[Monomial]]]:
        """The terms of `group` by order of magnitude, each band with its unit."""
        sizes = {monomial: abs(value) * self._reach(monomial) for monomial, value in group.items()}
        while sizes:
            largest = max(sizes.values())
            least = largest / _WIDEST_RATIO
            exponent = math.frexp(largest)[1]
            unit = 2.0 ** (exponent - min(max(exponent, 1), _HIGHEST_EXPONENT))
            yield unit, [monomial for monomial, size in sizes.items() if size >= least]
            sizes = {monomial: size for monomial, size in sizes.items() if size < least}

    def _reach(self, monomial: Monomial) -> float:
        draft = self._draft
        if draft.binaries.issuperset(monomial):
            return 1
        return math.prod(reach(draft.bounds[column]) for column in monomial)

    def _group(self, polynomial: Polynomial) -> tuple[dict[int, Polynomial], Polynomial]:
        """Products by their highest-ranked binary, and the terms that are left alone."""
        # The bounds of f have to be numbers, so a coefficient that can change stays outside.
        products = [m for m, value in polynomial.items() if len(m) > 1 and is_number(value)]
        groups: dict[int, Polynomial] = defaultdict(dict)
        if self._share:
            for monomial in products:
                switches = self._draft.binary_part(monomial)
                for switch in switches:
                    groups[switch][monomial] = polynomial[monomial] / len(switches)
        else:
            ranks = self._ranks(products)
            for monomial in products:
                switch = max(self._draft.binary_part(monomial), key=ranks.__getitem__)
                groups[switch][monomial] = polynomial[monomial]
            # A lone product keeps a column of its own, which other rows can share.
            groups = {switch: group for switch, group in groups.items() if len(group) > 1}
        grouped = set(chain.from_iterable(groups.values()))
        return groups, {m: value for m, value in polynomial.items() if m not in grouped}

    def _ranks(self, products: list[Monomial]) -> dict[int, tuple[float, int]]:
        """Much-used binaries rank highest. Members of a choice rank together, for tight ranges."""
        uses = Counter(chain.from_iterable(products))
        holding, choices = self._choices.holding, self._choices.all
        mean_uses: dict[int, float] = defaultdict(float)
        for column, count in uses.items():
            for choice in holding(column):
                mean_uses[choice] += count / len(choices[choice].members)
        return {
            column: max(((mean_uses[c], c) for c in holding(column)), default=(count, -1))
            for column, count in uses.items()
        }

    def _switched(self, switch: int, form: Form, sides: Sides) -> int:
        key = switch, frozenset(form.items()), sides
        if key not in self._known:
            on, off = self._ranges.of(form, given=(switch,)), self._ranges.of(form)
            bounds = min(on[0], 0), max(on[1], 0)
            column = self._known[key] = self._draft.add_auxiliary(Switched(switch, form), bounds)
            self._ranges.add_gate(column, switch, on)
            add_switch_rows(self._draft, column, Switched(switch, form), on, off, sides)
        return self._known[key]
