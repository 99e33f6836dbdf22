"""The screen of line assignment."""

from __future__ import annotations

from pcbplan.ui.editors.quantities import NAME, MatrixEditor
from pcbplan.ui.inputs.samples import Sample
from pcbplan.ui.widgets.grids import Column

EDITOR = MatrixEditor(
    title="Line assignment",
    purpose="Which line builds how many of each product, at the least cost.",
    samples=(
        Sample("The book's four lines", "book/lines.json"),
        Sample("A month on three lines", "lines.csv"),
    ),
    sides={
        "lines": {"name": NAME, "available": Column("Time available")},
        "products": {"name": NAME, "volume": Column("Volume")},
    },
    matrices={
        "time": "**Time** per unit. Leave a cell empty where the line cannot build it.",
        "cost": "**Cost** per unit",
    },
)
