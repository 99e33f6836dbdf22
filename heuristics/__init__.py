"""The book's genetic algorithms and a much stronger search. Numba loads on first use."""

from pcbplan.heuristics.compilation import prepare
from pcbplan.heuristics.methods import Found, genetic, search
from pcbplan.heuristics.parameters import GAParameters

__all__ = ["Found", "GAParameters", "genetic", "prepare", "search"]
