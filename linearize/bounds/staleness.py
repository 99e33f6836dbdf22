"""Notices when a model has been changed so that the bounds in its linear form no longer hold."""

from collections.abc import Iterable, Iterator

from pyomo.core import Constraint

from ..algebra import Range, reach
from ..expressions import Component
from ..reading.scope import top_blocks
from ..reading.statements import active_parts
from ..record import recorded_blocks
from .hazards import listed
from .limits import Limits, Reliance
from .propagation import implied_bounds

_ROUNDING = 1e-9


def stale_bound_warnings(model: Component) -> Iterator[str]:
    blocks = recorded_blocks(model, active=True)
    for at, block in enumerate(blocks):
        stale = beyond(block.record.reliances, Limits())
        if stale:
            rows = _constraints_without(model, blocks[at:])
            stale = beyond(stale, Limits(implied_bounds(rows, read_fixed=True, read_params=True)))
        if stale:
            yield (
                f"The linear form relies on the bounds {listed(stale)}, which the model no longer "
                "implies, so it may cut off the optimum. Linearize the changed model afresh."
            )


def beyond(reliances: Iterable[Reliance], limits: Limits) -> list[Reliance]:
    """Those of `reliances` that `limits` do not secure."""
    return [r for r in reliances if not _within(limits.of(r.variable), r.bounds)]


def _within(inner: Range, outer: Range) -> bool:
    slack = _ROUNDING * reach(outer)
    return outer[0] - slack <= inner[0] and inner[1] <= outer[1] + slack


def _constraints_without(model: Component, blocks: list[Component]) -> Iterator[Component]:
    """The constraints in force, as they were before `blocks`, whose rows presume the bounds."""
    in_force = set(map(id, active_parts(model)))
    for block in reversed(blocks):
        in_force.update(id(old) for new, old in block.record.parts if id(new) in in_force)
        in_force.difference_update(map(id, block.component_data_objects(Constraint)))
    parts = (part for top in top_blocks(model) for part in top.component_data_objects(Constraint))
    return (part for part in parts if id(part) in in_force)
