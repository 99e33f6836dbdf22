"""Strategy `compact`: Glover's form, on the sides that matter only.

The terms that share a binary x are gathered into x·f, and f is treated in the same way. A dense
quadratic in n binaries then needs about n continuous auxiliaries in place of n²/2.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import chain

from .algebra import (
    Form,
    Monomial,
    Polynomial,
    Row,
    Sides,
    Target,
    add_term,
    is_number,
    sides_of_term,
)
from .choices import Choices
from .draft import Draft, Switched
from .ranges import Ranges
from .textbook import Textbook, add_switch_rows


def compact(draft: Draft, targets: list[Target], model_rows: Iterable[Row]) -> list[Form]:
    choices = Choices(draft, model_rows)
    gatherer = _Gatherer(draft, choices)
    return [gatherer.form(choices.prune(target.polynomial), target.sides) for target in targets]


class _Gatherer:
    def __init__(self, draft: Draft, choices: Choices) -> None:
        self._draft = draft
        self._choices = choices
        self._ranges = Ranges(draft, choices)
        self._textbook = Textbook(draft, binary=False)
        self._known: dict[tuple[int, frozenset[tuple[int, float]], Sides], int] = {}

    def form(self, polynomial: Polynomial, sides: Sides) -> Form:
        groups, singles = self._group(polynomial)
        form: Form = {}
        for monomial, coefficient in singles.items():
            column = self._textbook.column(monomial, sides_of_term(sides, coefficient))
            add_term(form, column, coefficient)
        for switch, group in groups.items():
            cofactor = {tuple(c for c in key if c != switch): value for key, value in group.items()}
            form[self._switched(switch, self.form(cofactor, sides), sides)] = 1
        return form

    def _group(self, polynomial: Polynomial) -> tuple[dict[int, Polynomial], Polynomial]:
        """Products by their highest-ranked binary, and the terms that are left alone."""
        # The bounds of f have to be numbers, so a coefficient that can change stays outside.
        products = [m for m, value in polynomial.items() if len(m) > 1 and is_number(value)]
        ranks = self._ranks(products)
        groups: dict[int, Polynomial] = defaultdict(dict)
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
