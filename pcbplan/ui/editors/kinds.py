"""The table of kinds, in the order of the menu."""

from __future__ import annotations

from pcbplan.lazy import Table
from pcbplan.ui.editors.editor import Editor

EDITORS: Table[Editor] = Table(
    __package__,
    {
        "line-assignment": "line_assignment:EDITOR",
        "component-allocation": "component_allocation:EDITOR",
        "changeover": "changeover:EDITOR",
        "pick-and-place": "pick_and_place:EDITOR",
        "chip-shooter": "chip_shooter:EDITOR",
        "gantry": "gantry:EDITOR",
    },
)
