"""The table of kinds."""

from __future__ import annotations

from pcbplan.cli.views.view import View
from pcbplan.lazy import Table

VIEWS: Table[View] = Table(
    __package__,
    {
        "pick-and-place": "placement:VIEW",
        "chip-shooter": "placement:VIEW",
        "gantry": "gantry:VIEW",
        "openpnp": "openpnp:VIEW",
        "line-assignment": "line_assignment:VIEW",
        "component-allocation": "component_allocation:VIEW",
        "changeover": "changeover:VIEW",
    },
)
