"""Strategy `compact`: Glover's form, on the sides that matter only.

The terms that share a binary x are gathered into x·f, and f is treated in the same way. A dense
quadratic in n binaries then needs about n continuous auxiliaries in place of n²/2.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import chain

from .algebra import Form, Polynomial, Row, Sides, Target, add_term, is_number, sides_of_term
from .draft import Draft, Switched
from .textbook import Textbook, add_switch_rows


def compact(draft: Draft, targets: list[Target], _model_rows: Iterable[Row]) -> list[Form]:
    gatherer = _Gatherer(draft)
    return [gatherer.form(*target) for target in targets]


class _Gatherer:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._textbook = Textbook(draft, binary=False)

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
        """Products by their most frequent binary, and the terms that are left alone."""
        # The bounds of f have to be numbers, so a coefficient that can change stays outside.
        products = [m for m, value in polynomial.items() if len(m) > 1 and is_number(value)]
        uses = Counter(chain.from_iterable(products))
        groups: dict[int, Polynomial] = defaultdict(dict)
        for monomial in products:
            switch = max(self._draft.binary_part(monomial), key=uses.__getitem__)
            groups[switch][monomial] = polynomial[monomial]
        # A lone product keeps a column of its own, which other rows can share.
        groups = {switch: group for switch, group in groups.items() if len(group) > 1}
        grouped = set(chain.from_iterable(groups.values()))
        return groups, {m: value for m, value in polynomial.items() if m not in grouped}

    def _switched(self, switch: int, form: Form, sides: Sides) -> int:
        draft = self._draft
        ends = [[value * bound for bound in draft.bounds[c]] for c, value in form.items()]
        lower, upper = sum(map(min, ends)), sum(map(max, ends))
        column = draft.add_auxiliary(Switched(switch, form), (min(lower, 0), max(upper, 0)))
        add_switch_rows(draft, column, switch, form, (lower, upper), sides)
        return column
