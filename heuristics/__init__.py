"""The book's genetic algorithms and a much stronger search. Numba loads on first use."""

# The functions `genetic` and `search` take the places of the folders that they come from.
from pcbplan.heuristics.compiling.loading import prepare
from pcbplan.heuristics.found import Found
from pcbplan.heuristics.genetic.run import genetic
from pcbplan.heuristics.parameters import GAParameters
from pcbplan.heuristics.search.run import search

__all__ = ["Found", "GAParameters", "genetic", "prepare", "search"]
