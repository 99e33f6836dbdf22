"""The table of kinds: what gives the sheets of a plan, by file name."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pcbplan.files.changeover.sheets import changeover_texts
from pcbplan.files.gantry import gantry_texts
from pcbplan.files.placement.outputs import placement_texts
from pcbplan.files.quantities.sheets import quantity_texts

SHEETS_OF: dict[str, Callable[[Any, Any], dict[str, str]]] = {
    "pick-and-place": placement_texts,
    "chip-shooter": placement_texts,
    "gantry": gantry_texts,
    "line-assignment": quantity_texts,
    "component-allocation": quantity_texts,
    "changeover": changeover_texts,
}
