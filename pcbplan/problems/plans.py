"""Answers to the problems. The evaluator says whether one is valid, and what it costs."""

from __future__ import annotations

from pcbplan.problems.fields import Count, Name, Record


class PlacementPlan(Record):
    """Refs in placement order, the type in each slot, and the slot used at each step (from 1).

    Without `picks`, each part comes from whichever of its type's slots is cheapest.
    """

    sequence: tuple[Name, ...]
    feeders: tuple[Name | None, ...]
    picks: tuple[Count, ...] | None = None


class QuantityPlan(Record):
    """One row per line or machine, and one column per product or type."""

    quantities: tuple[tuple[Count, ...], ...]


Plan = PlacementPlan | QuantityPlan
