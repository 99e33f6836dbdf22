"""Public names that load their module only when they are used."""

from collections.abc import Callable, Collection, Mapping
from importlib import import_module
from typing import Any


def on_first_use(package: str, homes: Mapping[str, Collection[str]]) -> Callable[[str], Any]:
    """A `__getattr__` for `package`. `homes` lists the names in each module, and "" submodules."""

    def look_up(name: str) -> Any:
        for home, names in homes.items():
            if name in names:
                module = import_module(f"{package}.{home or name}")
                return getattr(module, name) if home else module
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return look_up
