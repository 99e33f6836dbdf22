"""Exact linear forms for the products, maxima, minima and absolute values in any Pyomo model.

Importing this package registers `TransformationFactory("pcbplan.linearize")`.
"""

from . import transformation as transformation
from .errors import LinearizationError, LinearizationWarning
from .expressions import maximum, minimum
from .lookup import dual_of, origin_of, replacement_of, summarize
from .products.strategies import STRATEGIES
from .reading.statements import is_linear
from .starts import refresh_starts

__all__ = [
    "STRATEGIES",
    "LinearizationError",
    "LinearizationWarning",
    "dual_of",
    "is_linear",
    "maximum",
    "minimum",
    "origin_of",
    "refresh_starts",
    "replacement_of",
    "summarize",
]
