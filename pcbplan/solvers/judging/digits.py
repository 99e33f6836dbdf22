"""Numbers that a solver has printed, and so rounded."""

from decimal import Decimal

NUMBER = r"(-?\d[\d.]*(?:e[-+]?\d+)?)"


def rounding(printed: str, digits: int) -> float:
    """The most that rounding to so many significant digits can have added."""
    return 0.5 * 10.0 ** (Decimal(printed).adjusted() + 1 - digits) if float(printed) else 0.0


def at_least(printed: str, digits: int) -> float:
    """The lowest number that is printed like this."""
    return float(printed) - rounding(printed, digits)
