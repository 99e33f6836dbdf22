"""What may be given as a model."""

from pyomo.core.base.block import Block, BlockData
from pyomo.core.kernel.block import IBlock

from ..errors import LinearizationError
from ..expressions import Component


def top_blocks(model: Component) -> list[Component]:
    """The model or Block itself, or the active members of an IndexedBlock."""
    if isinstance(model, IBlock):
        raise LinearizationError(
            "Cannot linearize a pyomo.kernel model. Write it as a ConcreteModel of pyomo.environ."
        )
    if not isinstance(model, Block | BlockData):
        raise LinearizationError(
            f"Cannot linearize a {type(model).__name__}. Give the ConcreteModel or a Block of it."
        )
    if not model.parent_component().is_constructed():
        raise LinearizationError(
            "Cannot linearize an AbstractModel or a part of one, as it has no data yet. "
            "Give the ConcreteModel that create_instance() returns."
        )
    return [block for block in model.values() if block.active] if model.is_indexed() else [model]
