"""Changes to constraints and objectives that a replacement has already taken the place of."""

from collections.abc import Iterator
from typing import NamedTuple

from .expressions import Component, Expr
from .premises import Wording, blocks_around, is_in_force
from .record import Record, records


class IgnoredEdit(NamedTuple):
    original: Component
    is_removed: bool  # deleted, or in a Block that is deleted or deactivated
    # Its replacement, then that one's if it was linearized again, up to the one in force.
    replacements: tuple[Wording, ...]
    strategy: str  # which wrote the one in force

    @property
    def in_force(self) -> Component:
        return self.replacements[-1].part

    def __str__(self) -> str:
        if self.is_removed:
            return (
                f"The original of '{self.in_force.name}' was removed after it was linearized, "
                "which has no effect. Deactivate that too, or linearize the changed model afresh."
            )
        return (
            f"'{self.original.name}' was edited after it was linearized, which has no effect. "
            f"Edit '{self.in_force.name}' instead, or linearize the changed model afresh."
        )


def ignored_edits(model: Component) -> Iterator[IgnoredEdit]:
    """Oldest first."""
    found = records(model, active=True)
    latest = {id(old.part): (new, r) for r in found for old, new in r.premises.rewritten}
    for record in found:
        changed = {id(named.part) for named in record.premises.named if named.is_edited}
        for original, replacement in record.premises.rewritten:
            part = original.part
            is_removed = not _stands_beside(part, replacement.part)
            is_edited = original.is_edited or (changed and _holds(original.expr, changed))
            if is_removed or (is_edited and not part.active):
                replacements, last = _succession(replacement, record, latest)
                if is_in_force(replacements[-1].part):
                    yield IgnoredEdit(part, is_removed, replacements, last.strategy)


def _succession(
    first: Wording, record: Record, latest: dict[int, tuple[Wording, Record]]
) -> tuple[tuple[Wording, ...], Record]:
    replacements = [first]
    while not replacements[-1].part.active and id(replacements[-1].part) in latest:
        following, record = latest[id(replacements[-1].part)]
        replacements.append(following)
    return tuple(replacements), record


def _stands_beside(original: Component, replacement: Component) -> bool:
    """Whether `original` is still on active Blocks, up to one that holds `replacement` too."""
    shared = set(map(id, blocks_around(replacement)))
    for block in blocks_around(original):
        if id(block) in shared:
            return True
        if not block.active:
            return False
    return not shared


def _holds(expr: Expr, ids: set[int]) -> bool:
    pending = [expr]
    while pending:
        node = pending.pop()
        if id(node) in ids:
            return True
        pending.extend(getattr(node, "args", ()))
    return False
