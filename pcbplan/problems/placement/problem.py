"""One board on one machine: choose the placement order and the feeder arrangement."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from pcbplan.errors import InvalidPlan
from pcbplan.problems.base import BaseProblem, Dimensions, Yardstick, plan_as
from pcbplan.problems.fields import (
    Record,
    require_unique,
)
from pcbplan.problems.placement.board import Board
from pcbplan.problems.placement.machines import MACHINES, AnyMachine
from pcbplan.problems.placement.records import Component, PlacementPlan
from pcbplan.problems.placement.rules import steps_of
from pcbplan.problems.placement.shop_rule import shop_plan

_FILE_ORDER = "the file's own order", "feeders in order of first use"
_SHOP_RULE = "the shop rule", "the busiest types in the best slots, type by type, nearest part next"


class Placement(BaseProblem):
    """The components of one side of a board, and the machine that places them."""

    halves: ClassVar[tuple[str, ...]] = ("feeders", "sequence")

    kind: Literal["placement"] = "placement"
    machine: Annotated[AnyMachine, Field(discriminator="kind")]
    components: tuple[Component, ...] = Field(min_length=1)

    @property
    def unit(self) -> str:
        return self.machine.unit

    @property
    def kind_name(self) -> str:
        return self.machine.kind

    @property
    def dimensions(self) -> Dimensions:
        return Dimensions(len(self.components), len(self.types), len(self.loaded))

    @property
    def types(self) -> tuple[str, ...]:
        """The board's types, in order of first use."""
        return tuple(dict.fromkeys(component.type for component in self.components))

    @property
    def loaded(self) -> tuple[str | None, ...]:
        """The type that must stay in each slot, or None."""
        return self.machine.loaded or (None,) * len(self.machine.feeders)

    @property
    def spare_slots(self) -> int:
        """Slots still empty once every type has a feeder."""
        return self.loaded.count(None) - len(set(self.types) - set(self.loaded))

    @property
    def allows_duplication(self) -> bool:
        """Whether a plan can hold one of the board's types in several slots."""
        copies = Counter(self.loaded)
        return any(copies[name] > 1 for name in self.types) or (
            self.machine.feeders_per_type > 1 and self.spare_slots > 0
        )

    def board(self) -> Board:
        return MACHINES[self.machine.kind][1].of(self)

    def evaluate(self, plan: Record) -> float:
        board = self.board()
        return board.cost(*steps_of(board, self._own(plan)))

    def completed(self, plan: Record) -> PlacementPlan:
        """`plan`, checked, with the cheapest picks filled in if it has none."""
        plan = self._own(plan)
        _, picks = steps_of(self.board(), plan)
        return plan.model_copy(update={"picks": tuple((picks + 1).tolist())})

    def trimmed(self, plan: Record) -> PlacementPlan:
        board = self.board()
        return board.plan(*steps_of(board, self._own(plan)))

    def baseline(self) -> PlacementPlan:
        waiting = (name for name in self.types if name not in self.loaded)
        plan = PlacementPlan(
            sequence=tuple(component.ref for component in self.components),
            feeders=tuple(name or next(waiting, None) for name in self.loaded),
        )
        return self.completed(plan)

    def yardstick(self) -> Yardstick:
        found = [Yardstick(self.evaluate(self.baseline()), *_FILE_ORDER)]
        with suppress(InvalidPlan):  # the rule knows nothing of a machine's further demands
            found.append(Yardstick(self.evaluate(shop_plan(self.board())), *_SHOP_RULE))
        return min(found, key=lambda yardstick: yardstick.cost)

    def seconds(self, cost: float) -> float | None:
        return self.machine.seconds(cost, len(self.components))

    def narrowed(self, given: Record, half: str) -> Self:
        if half != "feeders":
            return self
        stays = {"loaded": self._own(given).feeders, "feeders_per_type": 1}
        return self.model_copy(update={"machine": self.machine.model_copy(update=stays)})

    def merged(self, plan: Record, given: Record, half: str) -> PlacementPlan:
        kept = getattr(self._own(given), half)
        return self._own(plan).model_copy(update={half: kept, "picks": None})

    def file_fields(self) -> dict[str, Any]:
        fields = super().file_fields()
        return fields | {"machine": {"kind": self.machine.kind, **fields["machine"]}}

    def _own(self, plan: Record) -> PlacementPlan:
        return plan_as(PlacementPlan, plan, self.kind, "a sequence and feeders")

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_unique((component.ref for component in self.components), "components", "ref")
        slots, loaded = len(self.machine.feeders), self.machine.loaded
        if loaded is not None and len(loaded) != slots:
            raise ValueError(
                f"machine.loaded: has {len(loaded)} entries, but needs {slots}, one per slot"
            )
        if self.spare_slots < 0:
            taken = " and the loaded feeders" if any(self.loaded) else ""
            raise ValueError(
                f"machine.feeders: too few slots: the board's {len(self.types)} types{taken} "
                f"need {slots - self.spare_slots}, and the machine has {slots}"
            )
        return self


def file_order_plan(problem: Placement) -> PlacementPlan:
    """The file's own order, with feeders in the free slots in order of first use."""
    return problem.baseline()
