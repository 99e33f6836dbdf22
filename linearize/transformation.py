"""The entry in Pyomo's TransformationFactory."""

from typing import Any

from pyomo.common.config import Bool, ConfigDict, ConfigValue, In
from pyomo.core import Transformation, TransformationFactory

from pcbplan.garbage import collector_paused

from .application import linearize
from .expressions import Component
from .products import STRATEGIES


class Linearize(Transformation):  # type: ignore[misc]
    """Replace products, maxima, minima and absolute values by exact linear forms."""

    CONFIG = ConfigDict("pcbplan.linearize")
    CONFIG.declare(
        "strategy",
        ConfigValue("standard", In(STRATEGIES), description="How products are replaced."),
    )
    CONFIG.declare(
        "products",
        ConfigValue(True, Bool, description="If false, replace only max, min and abs."),
    )
    CONFIG.declare(
        "assume_fixed_vars_permanent",
        ConfigValue(False, Bool, description="If true, read fixed variables as plain numbers."),
    )

    def _apply_to(self, model: Component, **options: Any) -> None:
        config = self.CONFIG(options)
        # Nearly all that is built here is kept, so collections would scan it again and again.
        with collector_paused():
            linearize(model, config.strategy, config.products, config.assume_fixed_vars_permanent)


TransformationFactory.register("pcbplan.linearize", doc=Linearize.__doc__)(Linearize)
