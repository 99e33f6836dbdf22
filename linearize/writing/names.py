"""Names that say what each new variable and row stands for. They become Pyomo indices."""

from pyomo.common.numeric_types import native_types

from ..algebra import Label
from ..draft import Definition, Digit, Draft, Switched
from ..expressions import Component, Expr
from ..record import Record

# A row's name holds two of these, and LP files allow 255 characters.
_LONGEST = 90
_MOST_NODES_TO_SPELL = 16
_AS_EXPORTED = bytes(c if chr(c).isascii() and chr(c).isalnum() else ord("_") for c in range(256))


class UniqueNames:
    """Keeps names apart even in a file, where all signs become underscores."""

    def __init__(self) -> None:
        self._uses: dict[bytes, int] = {}

    def __call__(self, name: str) -> str:
        key = name.encode("ascii", "replace").translate(_AS_EXPORTED)
        uses = self._uses[key] = self._uses.get(key, 0) + 1
        return name if uses == 1 else self(f"{name} {uses}")


class ColumnNames:
    def __init__(self, draft: Draft, block: Component) -> None:
        self._block = block
        self._parts: dict[int, str] = {}
        self.by_column: list[str] = []
        unique = UniqueNames()
        for column, variable in enumerate(draft.variables):
            definition = draft.definitions.get(column)
            if definition is None:
                self.by_column.append(self.of_part(variable))
            else:
                self.by_column.append(unique(self._defined(definition)[:_LONGEST]))

    def _defined(self, definition: Definition) -> str:
        names = self.by_column
        if isinstance(definition, Digit):
            return f"bit{definition.place}({names[definition.integer]})"
        if isinstance(definition, Switched):
            first, *others = definition.form
            more = f" and {len(others)} more" if others else ""
            return f"{names[definition.switch]}*sum({names[first]}{more})"
        return "*".join([names[column] for column in definition])

    def of_part(self, part: Component) -> str:
        """What an application has added goes by its index alone."""
        if id(part) not in self._parts:
            home = part.parent_block()
            added = home is self._block or isinstance(getattr(home, "record", None), Record)
            name = part.index() if added and part.index() else part.name
            self._parts[id(part)] = _plain(str(name))
        return self._parts[id(part)]

    def of_row(self, label: Label) -> str:
        names, part = self.by_column, self.of_part
        words = [names[w] if type(w) is int else w if type(w) is str else part(w) for w in label]
        return " ".join(words)


def extremum_name(node: Expr, source: Component) -> str:
    """A short one is spelled out, and a long one goes by its place."""
    stack = [node]
    for _ in range(_MOST_NODES_TO_SPELL):
        inner = stack.pop()
        if type(inner) not in native_types and inner.is_expression_type():
            stack.extend(inner.args)
        if not stack:
            return _plain(str(node))
    return _plain(f"{node.getname()} in {source.name}")


def _plain(name: str) -> str:
    """Without quotes, which Pyomo would escape."""
    return name.replace("'", "").replace('"', "")[:_LONGEST]
