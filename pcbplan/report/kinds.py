"""The table of kinds."""

from __future__ import annotations

from pcbplan.lazy import Table
from pcbplan.report.presentation import Presentation

PRESENTATIONS: Table[Presentation] = Table(
    __package__,
    {
        "pick-and-place": "pick_and_place:PRESENTATION",
        "chip-shooter": "chip_shooter:PRESENTATION",
        "gantry": "gantry:PRESENTATION",
        "openpnp": "placement.openpnp:PRESENTATION",
        "line-assignment": "line_assignment:PRESENTATION",
        "component-allocation": "component_allocation:PRESENTATION",
        "changeover": "changeover:PRESENTATION",
    },
)
