"""Build a model, and note which line of code made each of its components."""

from __future__ import annotations

import ast
import sys
from collections import ChainMap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import FrameType
from typing import Any

from executing import Source
from pyomo.environ import ConcreteModel, Constraint, Objective, Param, RangeSet, Set, Var

from pcbplan.formulations.printing.scopes import with_lines

_COMPONENTS = (Constraint, Objective, Param, RangeSet, Set, Var)


@dataclass
class Site:
    """A call in the source, with the values of the names around it. `call` is None without one."""

    call: ast.Call | None
    values: Mapping[str, Any]


@dataclass
class Recording:
    model: ConcreteModel = None
    made_at: dict[int, Site] = field(default_factory=dict)  # by the component's id
    added_at: dict[int, dict[object, Site]] = field(default_factory=dict)  # rows added one by one
    # Held, so that no id is used again, and so that a later change shows.
    _seen: dict[int, tuple[Any, list[Any]]] = field(default_factory=dict)

    def is_as_written(self, component: Any) -> bool:
        """Whether its rows are still those that the recorded calls gave it."""
        _, first = self._seen.get(id(component), (None, []))
        now = _rows_of(component)
        return len(now) == len(first) and all(a is b for a, b in zip(now, first, strict=True))

    def watch(self, frame: FrameType, event: str, _: object) -> None:
        name, caller = frame.f_code.co_name, frame.f_back
        if caller is None or name not in ("__init__", "add", "add_component"):
            return
        owner = frame.f_locals.get("self")
        is_direct = not caller.f_globals.get("__name__", "").startswith("pyomo.")
        if name == "add_component" and event == "return":
            added = frame.f_locals.get("val")
            if isinstance(added, Constraint | Objective):
                self._seen[id(added)] = added, _rows_of(added)
        elif name == "__init__" and event == "call" and is_direct:
            if isinstance(owner, _COMPONENTS):
                self.made_at[id(owner)] = _site(caller)
                self._seen.setdefault(id(owner), (owner, []))
        elif name == "add" and event == "return" and is_direct and isinstance(owner, Constraint):
            site = _site(caller)
            self.added_at.setdefault(id(owner), {})[site.call] = site
            rows = self._seen.setdefault(id(owner), (owner, []))[1]
            rows += _rows_of(owner)[len(rows) :]


def record(build: Callable[[], ConcreteModel]) -> Recording:
    recording, before = Recording(), sys.getprofile()
    sys.setprofile(recording.watch)
    try:
        recording.model = build()
    finally:
        sys.setprofile(before)
    return recording


def _site(frame: FrameType) -> Site:
    running = Source.executing(frame)
    node = running.node if with_lines(running.source) else None
    values = ChainMap(dict(frame.f_locals), frame.f_globals)
    return Site(node if isinstance(node, ast.Call) else None, values)


def _rows_of(component: Any) -> list[Any]:
    return [row.expr for row in component.values()]
