"""The strategies by name."""

from collections.abc import Callable, Iterable

from ..algebra import Form, Row, Target
from ..draft import Draft
from .auto import auto
from .compact import compact
from .rlt import rlt
from .standard import standard

# A strategy adds to the draft and returns one form per target. It may read the model's linear rows.
Strategy = Callable[[Draft, list[Target], Iterable[Row]], list[Form]]
STRATEGY_BY_NAME: dict[str, Strategy] = {
    "standard": standard,
    "compact": compact,
    "rlt": rlt,
    "auto": auto,
}
STRATEGIES = tuple(STRATEGY_BY_NAME)
