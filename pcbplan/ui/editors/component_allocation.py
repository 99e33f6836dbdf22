"""The screen of component allocation."""

from __future__ import annotations

from pcbplan.ui.editors.quantities import NAME, MatrixEditor
from pcbplan.ui.inputs.samples import Sample
from pcbplan.ui.widgets.grids import Column

EDITOR = MatrixEditor(
    title="Component allocation",
    purpose="Which machine of a line places what, for the shortest cycle.",
    samples=(
        Sample("The book's three machines", "book/allocation.json"),
        Sample("A shooter and two placers", "allocation.csv"),
    ),
    sides={
        "machines": {"name": NAME, "setup": Column("Set-up (s)")},
        "types": {"name": NAME, "count": Column("Count per board")},
    },
    matrices={"time": "**Time** per component (s). Leave a cell empty where the machine cannot."},
)
