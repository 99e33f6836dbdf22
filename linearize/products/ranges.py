"""Bounds on linear forms, tightened by the model's assignment and packing rows."""

from collections import Counter, defaultdict

from ..algebra import Form, Monomial, Range
from ..draft import Draft
from .choices import Choices


class Ranges:
    """A column's gate is a binary that holds it at zero. A binary is its own gate.

    Of the columns whose gates share a choice, only those of one gate can be nonzero, so their
    range is the hull of the gates' ranges and not the sum.
    """

    def __init__(self, draft: Draft, choices: Choices) -> None:
        self._draft = draft
        self._choices = choices
        self._gates: dict[int, tuple[int, Range]] = {}

    def add_gate(self, column: int, gate: int, when_open: Range) -> None:
        self._gates[column] = gate, when_open

    def of(self, form: Form, given: Monomial = ()) -> Range:
        """The range of a form with no constant, while the binaries in `given` are 1."""
        parts: list[Range] = []
        by_gate: dict[int, list[Range]] = defaultdict(list)
        for column, weight in form.items():
            own = column if column in self._draft.binaries else None
            gate, (lower, upper) = self._gates.get(column, (own, self._draft.bounds[column]))
            if own is not None:
                lower = 1
            ends = weight * lower, weight * upper
            (parts if gate is None else by_gate[gate]).append((min(ends), max(ends)))
        for choice, gates in self._by_choice(list(by_gate)).items():
            options = [_total(by_gate[gate]) for gate in gates]
            if choice is None:
                parts.extend(_hull([option, (0, 0)]) for option in options)
            elif self._choices.must_pick(choice, gates, given):
                parts.append(_hull(options))
            else:
                parts.append(_hull([*options, (0, 0)]))
        return _total(parts)

    def _by_choice(self, gates: list[int]) -> dict[int | None, set[int]]:
        holding = self._choices.holding
        sizes = Counter(choice for gate in gates for choice in holding(gate))
        groups: dict[int | None, set[int]] = defaultdict(set)
        for gate in gates:
            groups[max(holding(gate), key=lambda c: (sizes[c], c), default=None)].add(gate)
        return groups


def _total(ranges: list[Range]) -> Range:
    return sum(lower for lower, _ in ranges), sum(upper for _, upper in ranges)


def _hull(ranges: list[Range]) -> Range:
    return min(lower for lower, _ in ranges), max(upper for _, upper in ranges)
