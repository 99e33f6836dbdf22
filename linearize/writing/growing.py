"""An indexed variable whose members are added one by one."""

from pyomo.core import Set, Var

from ..expressions import Component
from .names import UniqueNames


class GrowingVar:
    """It joins its block with its first member, as `latex_printer` fails on an empty Var."""

    def __init__(self, block: Component, name: str, domain: Component) -> None:
        self._block, self._name = block, name
        self._variables = Var(Set(dimen=1), domain=domain, dense=False)
        self._unique = UniqueNames()

    def add(self, name: str) -> Component:
        if self._variables.parent_block() is None:
            self._block.add_component(self._name, self._variables)
        index = self._unique(name)
        self._variables.index_set().add(index)
        return self._variables[index]
