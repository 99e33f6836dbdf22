"""The error for a term that has no linear form, and the warning for an unsafe one."""

from pcbplan.errors import Unsupported

_LONGEST_TERM = 120


class LinearizationError(Unsupported):
    """A term has no exact linear form. The message names it, its place and the remedy."""


class LinearizationWarning(UserWarning):
    """A linear form is exact, but its bounds are too wide for a solver or may not last."""


class RefusedTerm(Exception):
    """Raised by code that knows the term but not the constraint that holds it."""

    def __init__(self, term: object, reason: str, remedy: str) -> None:
        text = str(term)
        if len(text) > _LONGEST_TERM:
            text = text[:_LONGEST_TERM] + "..."
        super().__init__(text, reason, remedy)

    def located(self, place: str) -> LinearizationError:
        term, reason, remedy = self.args
        return LinearizationError(f"Cannot linearize {term} in '{place}': {reason}. {remedy}.")


class MissingBound(RefusedTerm):
    """A refusal that bounds taken from the constraints may lift."""
