"""Factory files: lines, and orders that name their position files."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal, NamedTuple

from pcbplan.errors import InputError
from pcbplan.files.documents import read_document
from pcbplan.files.notices import FilePath, Notify, about
from pcbplan.files.positions import BoardOptions, read_components
from pcbplan.problems import Component
from pcbplan.problems.documents import FORMAT, validated, without_format
from pcbplan.problems.factory.factory import Factory, FactoryLine
from pcbplan.problems.fields import Count, Name, Record


class _OrderEntry(Record):
    name: Name | None = None
    volume: Count
    file: Name | None = None
    components: tuple[Component, ...] | None = None
    side: Literal["top", "bottom"] | None = None
    bom: Name | None = None
    units: Name | None = None
    keep_all: bool = False
    columns: dict[str, str] | None = None
    exclude: tuple[Name, ...] = ()


class _FactoryFile(Record):
    kind: Literal["factory"] = "factory"
    lines: tuple[FactoryLine, ...]
    orders: tuple[_OrderEntry, ...]


class ReadFactory(NamedTuple):
    factory: Factory
    files: list[Path]  # every file that was read


def read_factory(
    path: FilePath, notify: Notify | None = None, *, confined: bool = False
) -> ReadFactory:
    """Files are found from the factory file's folder. If `confined`, none may lie outside it."""
    data, folder, files = read_document(path, notify), Path(path).parent, [Path(path)]
    with about(path):
        fields = without_format(data)
        if fields.get("kind", "factory") != "factory":
            raise InputError(
                f"kind: is {fields['kind']!r}, not 'factory'; other kinds go to pcbplan solve"
            )
        written = validated(_FactoryFile, fields)

    def locate(name: str, place: str) -> Path:
        found = folder / name.replace("\\", "/")
        with about(path):
            if "\0" in name or (confined and not found.resolve().is_relative_to(folder.resolve())):
                raise InputError(f"{place}: {name!r} is not among the files that came with it")
            if not found.is_file():
                raise InputError(f"{place}: there is no file {name if confined else found}")
        files.append(found)
        return found

    orders = []
    for index, entry in enumerate(written.orders):
        place, components = f"orders[{index}]", entry.components
        bom = locate(entry.bom, f"{place}.bom") if entry.bom else None
        options = BoardOptions(
            entry.side, bom, entry.units, entry.keep_all, entry.columns or {}, entry.exclude
        )
        with about(path):
            if (entry.file is None) == (components is None):
                raise InputError(f"{place}: needs either a file or components")
            if entry.file is None and options.given():
                raise InputError(f"{place}: {options.given()[0][2:]} applies only with a file")
        if entry.file is not None:
            components = read_components(locate(entry.file, f"{place}.file"), options, notify)
        name = entry.name or _default_name(entry, index)
        orders.append({"name": name, "volume": entry.volume, "components": components})
    with about(path):
        return ReadFactory(validated(Factory, {"lines": written.lines, "orders": orders}), files)


def factory_to_dict(factory: Factory) -> dict[str, Any]:
    """A factory file that needs no other."""
    data = factory.model_dump(mode="json", exclude_defaults=True)
    return {"format": FORMAT, "kind": factory.kind, **data}


def _default_name(entry: _OrderEntry, index: int) -> str:
    if entry.file is None:
        return f"order {index + 1}"
    return Path(entry.file).stem + " (bottom)" * (entry.side == "bottom")
