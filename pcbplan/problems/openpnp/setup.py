"""The `openpnp` key of a problem file: what OpenPnP goes by when it runs a cycle."""

from __future__ import annotations

from pcbplan.problems.fields import Name, Record, Whole, unwritten

JOINT = "⇒"  # between the ids of a panel, a board and a placement


class Feeder(Record):
    """A slot's feeder, and the part that it `holds` today."""

    name: Name
    holds: Name | None = unwritten(default=None)
    priority: Whole = unwritten(default=0)


class Setup(Record):
    """`nozzles` and `tips` are in the order of machine.xml, and `feeders` in that of the slots."""

    nozzles: tuple[Name, ...]
    tips: tuple[Name, ...]
    feeders: tuple[Feeder, ...]
