"""What a planner has entered. Streamlit forgets a widget as soon as it is off the screen."""

from __future__ import annotations

import secrets
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from pcbplan.files.placement.exports import Exports
from pcbplan.problems import Problem
from pcbplan.ui.inputs.drafts import Draft
from pcbplan.ui.running import Run

_MOST_WORKSPACES = 20

_T = TypeVar("_T")


class Loaded(NamedTuple, Generic[_T]):
    """A problem or a factory, with what its reader had to say."""

    title: str
    content: _T
    notices: tuple[str, ...] = ()
    exports: Exports | None = None


@dataclass
class Desk:
    """The state of one screen."""

    kind: str
    values: dict[str, Any] = field(default_factory=dict)  # by the name of the field
    files: dict[str, dict[str, bytes]] = field(default_factory=dict)  # by field, then file name
    draft: Draft = field(default_factory=Draft)
    problem: Problem | None = None
    run: Run | None = None
    _made: dict[str, tuple[object, Any]] = field(default_factory=dict)

    def remembered(self, name: str, inputs: object, make: Callable[[], _T]) -> _T:
        """`make()`, called again only when `inputs` have changed."""
        if name not in self._made or self._made[name][0] != inputs:
            self._made[name] = inputs, make()
        made: _T = self._made[name][1]
        return made


@dataclass
class Workspace:
    token: str = field(default_factory=lambda: secrets.token_urlsafe(12))
    desks: dict[str, Desk] = field(default_factory=dict)

    def desk(self, kind: str) -> Desk:
        return self.desks.setdefault(kind, Desk(kind))

    @property
    def busy(self) -> bool:
        return any(desk.run and desk.run.active for desk in list(self.desks.values()))


_by_token: dict[str | None, Workspace] = {}  # the least recently opened comes first
_lock = threading.Lock()


def workspace_for(token: str | None) -> Workspace:
    """The workspace of that token, or a new one."""
    with _lock:
        workspace = _by_token.pop(token, None) or Workspace()
        _by_token[workspace.token] = workspace
        for old in list(_by_token.values())[:-_MOST_WORKSPACES]:
            if not old.busy:
                del _by_token[old.token]
        return workspace
