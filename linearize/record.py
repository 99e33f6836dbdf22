"""What one application did. The record lives on its block, so it survives cloning and pickling."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from .algebra import Monomial
from .bounds.limits import Reliance
from .draft import Definition
from .expressions import Component, Expr
from .piecewise.extremum import Selection
from .premises import Premises
from .reading.scope import top_blocks


@dataclass(eq=False)
class Record:
    # Counts the applications to one model: a later one may build on an earlier one's variables.
    number: int
    strategy: str
    variables: list[Component]
    integers: set[int]
    definitions: dict[int, Definition]
    products: dict[Monomial, int]
    one_sided: set[int]
    # Pairs of what was added and what it stands for.
    extrema: list[tuple[Component, Expr]]
    parts: list[tuple[Component, Component]]
    reliances: tuple[Reliance, ...] = ()
    selections: tuple[Selection, ...] = ()
    warnings: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    premises: Premises = Premises()  # noqa: RUF009 (immutable)

    @cached_property
    def columns(self) -> dict[int, int]:
        """The column of each variable, by id."""
        return {id(variable): column for column, variable in enumerate(self.variables)}

    @cached_property
    def origins(self) -> dict[int, Expr]:
        return {id(added): original for added, original in (*self.extrema, *self.parts)}

    @cached_property
    def replacements(self) -> dict[int, Component]:
        return {id(original): added for added, original in (*self.extrema, *self.parts)}

    @cached_property
    def selectors(self) -> dict[int, tuple[Selection, int]]:
        """Each selecting binary's selection and place in it, by id."""
        return {id(b): (s, at) for s in self.selections for at, b in enumerate(s.binaries)}

    def __getstate__(self) -> dict[str, Any]:
        # The cached tables go by id, which a copy does not keep.
        return {field.name: getattr(self, field.name) for field in fields(self)}


def recorded_blocks(model: Component, *, active: bool | None = None) -> list[Component]:
    """The blocks that applications have added within `model`, oldest first."""
    blocks = (block for top in top_blocks(model) for block in top.block_data_objects(active=active))
    found = [block for block in blocks if isinstance(getattr(block, "record", None), Record)]
    return sorted(found, key=lambda block: block.record.number)


def records(model: Component, *, active: bool | None = None) -> list[Record]:
    return [block.record for block in recorded_blocks(model, active=active)]
