"""A board and its plan as text."""

from __future__ import annotations

import textwrap
from collections import Counter, defaultdict

from pcbplan.cli.console import show, show_table
from pcbplan.cli.views.view import View
from pcbplan.problems import Placement, PlacementPlan

_MOST_REFS_OF_A_TYPE, _MOST_REFS_SHOWN = 8, 400


def describe_board(problem: Placement) -> str:
    return (
        f"{len(problem.components)} components of {len(problem.types)} types, on a "
        f"{problem.machine.kind} machine with {len(problem.loaded)} slots"
    )


def show_board(problem: Placement) -> None:
    xs, ys = ([getattr(part, axis) for part in problem.components] for axis in "xy")
    show(f"x from {min(xs):g} to {max(xs):g} mm, y from {min(ys):g} to {max(ys):g} mm\n")
    refs: dict[str, list[str]] = defaultdict(list)
    for part in problem.components:
        refs[part.type].append(part.ref)
    types = [
        (
            name,
            len(r),
            " ".join(r[:_MOST_REFS_OF_A_TYPE]) + " ..." * (len(r) > _MOST_REFS_OF_A_TYPE),
        )
        for name, r in refs.items()
    ]
    show_table(("Type", "Parts", "Refs"), types, right=(1,))


def show_placement(problem: Placement, plan: PlacementPlan) -> None:
    picks = Counter(plan.picks or ())
    slots = [(l, name, picks[l]) for l, name in enumerate(plan.feeders, start=1) if name]
    show_table(("Slot", "Feeder", "Parts"), slots, right=(0, 2))
    refs = " ".join(plan.sequence[:_MOST_REFS_SHOWN])
    if len(plan.sequence) > _MOST_REFS_SHOWN:
        refs += " ... (--out and --json give all)"
    show("\n" + textwrap.fill(f"Order: {refs}", width=100, break_on_hyphens=False) + "\n")


VIEW = View(describe_board, show_board, show_placement)
