"""The entry in Pyomo's TransformationFactory."""

import warnings
from typing import Any

from pyomo.common.config import Bool, ConfigDict, ConfigValue, In
from pyomo.core import Transformation, TransformationFactory

from pcbplan.garbage import collector_paused

from .application import linearize
from .errors import LinearizationError, LinearizationWarning
from .expressions import Component
from .products.strategies import STRATEGIES
from .reading.scope import top_blocks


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
    CONFIG.declare(
        "warn",
        ConfigValue(True, Bool, description="If false, leave the warnings to summarize()."),
    )

    def _create_using(self, model: Component, **options: Any) -> Component:
        top_blocks(model)  # Refuses what is no model, before Pyomo tries to clone it.
        if model.is_indexed():
            raise LinearizationError(
                "Pyomo cannot clone an IndexedBlock. Clone its model, and use apply_to on the copy."
            )
        return super()._create_using(model, **options)

    def _apply_to(self, model: Component, **options: Any) -> None:
        config = self.CONFIG(options)
        permanent = config.assume_fixed_vars_permanent

        def warn(message: str) -> None:
            if config.warn:
                warnings.warn(message, LinearizationWarning, stacklevel=5)  # apply_to's caller

        # Nearly all that is built here is kept, so collections would scan it again and again.
        with collector_paused():
            linearize(model, config.strategy, config.products, permanent, warn)


TransformationFactory.register("pcbplan.linearize", doc=Linearize.__doc__)(Linearize)
