"""What shared code may ask of a problem of any kind."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Collection
from typing import Any, ClassVar, NamedTuple, Self, TypeVar, cast

from pcbplan.errors import InvalidPlan, Unsupported
from pcbplan.lazy import shown_by_report
from pcbplan.names import either
from pcbplan.problems.fields import Record

_P = TypeVar("_P", bound=Record)


class Dimensions(NamedTuple):
    """A problem's size, as in 50x10. Only a machine has slots."""

    items: int
    groups: int
    slots: int | None = None


class Yardstick(NamedTuple):
    cost: float
    name: str
    description: str


class BaseProblem(Record):
    # The parts of a plan that a model may take as given.
    halves: ClassVar[tuple[str, ...]] = ()

    @property
    @abstractmethod
    def kind_name(self) -> str:
        """The key under which each layer's table finds this kind."""

    @property
    def variant_name(self) -> str:
        """The key for its own search, recipe and outputs, if further rules set it apart."""
        return self.kind_name

    @property
    @abstractmethod
    def unit(self) -> str: ...

    @property
    @abstractmethod
    def dimensions(self) -> Dimensions: ...

    @property
    def allows_duplication(self) -> bool:
        return False

    @property
    def rules(self) -> tuple[str, ...]:
        """The optional keys that restrict this problem's plans, which a method must honour."""
        return ()

    def require_rules(self, honoured: Collection[str], method: str, instead: str) -> None:
        if missed := [f"`{rule}`" for rule in self.rules if rule not in honoured]:
            raise Unsupported(f"{method} cannot honour {either(missed)}; use {instead}")

    @abstractmethod
    def evaluate(self, plan: Record) -> float:
        """The cost of `plan`, in `unit`. Raises InvalidPlan with the reason if it has none."""

    @abstractmethod
    def completed(self, plan: Record) -> Any:
        """`plan`, checked, with what it may leave out filled in."""

    def trimmed(self, plan: Record) -> Any:
        """`plan` without what a solver was free to add, and nothing uses."""
        return self.completed(plan)

    def baseline(self) -> Any:
        """The plan that needs no planning. None where a problem may have no plan at all."""
        return None

    def yardstick(self) -> Yardstick | None:
        """What a sensible person would do without a planner, against which to state a saving."""
        return None

    def seconds(self, cost: float) -> float | None:
        """How long a plan of this cost takes, where that is known and is not the cost itself."""
        return None

    def narrowed(self, given: Record, half: str) -> Self:
        """The problem that a heuristic should solve, when one of `halves` is given."""
        return self

    def merged(self, plan: Record, given: Record, half: str) -> Any:
        """`plan`, with that half taken from `given`."""
        raise NotImplementedError

    def file_fields(self) -> dict[str, Any]:
        """Optional keys at their defaults are left out."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def _repr_html_(self) -> str:
        return cast(str, shown_by_report("problem_html", self))


def plan_as(expected: type[_P], plan: Record, kind: str, keys: str) -> _P:
    if not isinstance(plan, expected):
        raise InvalidPlan(f"a plan for a {kind} problem needs {keys}")
    return plan
