"""Factory files: lines, and orders that name their position files."""

from __future__ import annotations

import dataclasses
import logging
import re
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

_OPTIONS = [option.name for option in dataclasses.fields(BoardOptions)]
_FLAG = re.compile(f"--({'|'.join(_OPTIONS).replace('_', '-')})\\b")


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
    encoding: Name | None = None
    smd_only: bool = False
    merge_values: bool = False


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
        given = entry.model_dump(include=set(_OPTIONS) - {"bom"}, exclude_none=True)
        options = BoardOptions(**given, bom=bom)
        with about(path):
            if (entry.file is None) == (components is None):
                raise InputError(f"{place}: needs either a file or components")
            if entry.file is None and options.given():
                raise InputError(
                    f"{place}: {_with_keys(options.given()[0])} applies only with a file"
                )
        if entry.file is not None:
            components = _components(locate(entry.file, f"{place}.file"), options, notify)
        name = entry.name or _default_name(entry, index)
        orders.append({"name": name, "volume": entry.volume, "components": components})
    with about(path):
        return ReadFactory(validated(Factory, {"lines": written.lines, "orders": orders}), files)


def factory_to_dict(factory: Factory) -> dict[str, Any]:
    """A factory file that needs no other."""
    data = factory.model_dump(mode="json", exclude_defaults=True)
    return {"format": FORMAT, "kind": factory.kind, **data}


def _components(path: Path, options: BoardOptions, notify: Notify | None) -> tuple[Component, ...]:
    send = notify or logging.getLogger("pcbplan").warning
    try:
        return read_components(path, options, lambda notice: send(_with_keys(notice, "`")))
    except InputError as error:
        raise InputError(_with_keys(str(error), "`")) from None


def _with_keys(message: str, quote: str = "") -> str:
    """In a factory file, each flag is a key of the order."""
    return _FLAG.sub(lambda flag: quote + flag[1].replace("-", "_") + quote, message)


def _default_name(entry: _OrderEntry, index: int) -> str:
    if entry.file is None:
        return f"order {index + 1}"
    return Path(entry.file).stem + " (bottom)" * (entry.side == "bottom")
