"""The table of kinds."""

from __future__ import annotations

from typing import Any

from pcbplan.lazy import Table
from pcbplan.planning.solve.recipe import Recipe

RECIPES: Table[Recipe[Any]] = Table(
    __package__,
    {
        "pick-and-place": "pick_and_place:RECIPE",
        "chip-shooter": "chip_shooter:RECIPE",
        "gantry": "gantry.recipe:RECIPE",
        "openpnp": "openpnp:RECIPE",
        "line-assignment": "line_assignment:RECIPE",
        "component-allocation": "component_allocation:RECIPE",
        "changeover": "changeover:RECIPE",
    },
)
