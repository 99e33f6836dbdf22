"""Public names, and tables of kinds, that load their module only when they are used."""

from collections.abc import Callable, Collection, Iterator, Mapping
from importlib import import_module
from pkgutil import resolve_name
from typing import Any, TypeVar, cast

_T = TypeVar("_T")


def on_first_use(package: str, homes: Mapping[str, Collection[str]]) -> Callable[[str], Any]:
    """A `__getattr__` for `package`. `homes` lists the names in each module, and "" submodules."""

    def look_up(name: str) -> Any:
        for home, names in homes.items():
            if name in names:
                module = import_module(f"{package}.{home or name}")
                return getattr(module, name) if home else module
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return look_up


class Table(Mapping[str, _T]):
    """A layer's table of kinds. An entry such as "module:NAME" loads when its kind is asked for."""

    def __init__(self, package: str, entries: Mapping[str, str]) -> None:
        self._package, self._entries = package, entries

    def __getitem__(self, kind: str) -> _T:
        return cast(_T, resolve_name(f"{self._package}.{self._entries[kind]}"))

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


def shown_by_report(name: str, *arguments: object) -> Any:
    """Call a function of `report.notebook`, as a data frame calls on its plotting backend.

    Objects of the lower layers can then show themselves, and need not import the report.
    """
    return resolve_name(f"{__package__}.report.notebook:{name}")(*arguments)
