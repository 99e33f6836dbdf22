"""The table of kinds."""

from __future__ import annotations

from pcbplan.cli.views.view import View
from pcbplan.lazy import Table

_OF_KINDS = {
    "pick-and-place": "placement:VIEW",
    "chip-shooter": "placement:VIEW",
    "gantry": "gantry:VIEW",
    "line-assignment": "line_assignment:VIEW",
    "component-allocation": "component_allocation:VIEW",
    "changeover": "changeover:VIEW",
}
KIND_NAMES = tuple(_OF_KINDS)  # without the variants
VIEWS: Table[View] = Table(__package__, _OF_KINDS | {"openpnp": "openpnp:VIEW"})
