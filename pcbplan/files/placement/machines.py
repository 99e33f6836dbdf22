"""Machine files, and putting a board on a machine."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from pcbplan.errors import InputError
from pcbplan.files.documents import read_document
from pcbplan.files.notices import FilePath, Notify, about, listed
from pcbplan.names import either
from pcbplan.problems import Component, Placement, Problem
from pcbplan.problems.documents import validated, without_format
from pcbplan.problems.fields import Point, Record
from pcbplan.problems.placement.machines import MACHINES, AnyMachine

MachineChoice = FilePath | AnyMachine

PRESETS = tuple(MACHINES)
_ORIGIN_KEYS = ("origin", "board_origin")


class _Origin(Record):
    origin: Point


def read_machine(path: FilePath, notify: Notify | None = None) -> AnyMachine:
    """The machine of a TOML or JSON file, moved into the board's own coordinates."""
    data = read_document(path, notify)
    with about(path, notify) as say:
        return machine_from_dict(data, say)


def machine_from_dict(data: object, notify: Notify) -> AnyMachine:
    fields = without_format(data)
    if "components" in fields:
        raise InputError("this is a problem; a machine file holds only the keys of its `machine`")
    if isinstance(fields.get("machine"), Mapping) and "kind" not in fields:
        fields = {**fields.pop("machine"), **fields}
    origin_key = next((key for key in _ORIGIN_KEYS if key in fields), None)
    origin = validated(_Origin, {"origin": fields.pop(origin_key) if origin_key else (0, 0)}).origin
    if fields.get("kind") not in PRESETS:
        found = f"{fields['kind']!r} is unknown" if "kind" in fields else "is missing"
        raise InputError(f"kind: {found}; use {either(PRESETS)}")
    if isinstance(fields.get("loaded"), list):
        # TOML has no null, so an empty name stands for a free slot.
        fields["loaded"] = [None if name == "" else name for name in fields["loaded"]]
    record = MACHINES[fields["kind"]][0]
    machine = validated(record, fields)
    if origin_key is None and machine.slot_points:
        notify("has no `origin`, so the board's (0, 0) is taken to be the machine's (0, 0)")
    return validated(record, fields | machine.seen_from(origin))


def place_on(
    choice: MachineChoice | None,
    components: Sequence[Component],
    board_path: FilePath,
    notify: Notify | None = None,
) -> Placement:
    """The problem of placing `components` on a preset, a machine file or a machine."""
    if choice is None or choice in PRESETS:
        with about(board_path, notify) as say:
            try:
                machine = MACHINES[str(choice or PRESETS[0])][0].preset(components)
            except ValueError:
                raise InputError("its coordinates are too large for a preset machine") from None
            default = "no --machine is given, so " if choice is None else ""
            say(f"{default}{machine.describe_preset()}; --machine FILE describes your own")
            return validated(Placement, {"machine": machine, "components": components})
    if isinstance(choice, AnyMachine):
        machine, blamed = choice, board_path
    elif not Path(choice).exists():
        raise InputError(f"{choice}: no such file; --machine takes {', '.join(PRESETS)} or a file")
    else:
        machine, blamed = read_machine(choice, notify), choice
    with about(blamed, notify) as say:
        problem = validated(Placement, {"machine": machine, "components": components})
        _check_fit(problem, say)
    return problem


def _check_fit(problem: Placement, notify: Notify) -> None:
    types = set(problem.types)
    if unused := [name for name in problem.loaded if name and name not in types]:
        notify(f"loaded feeders that this board does not use: {listed(unused)}")
    xs, ys = [part.x for part in problem.components], [part.y for part in problem.components]
    left, right, front, back = min(xs), max(xs), min(ys), max(ys)
    for slot, (x, y) in enumerate(problem.machine.slot_points, start=1):
        if left < x < right and front < y < back:
            notify(f"slot {slot} lies among the board's parts; check `origin`")
            return


def moved_to(
    choice: MachineChoice, problem: Problem, path: FilePath, notify: Notify | None
) -> Placement:
    """A problem file's board on another machine."""
    if not isinstance(problem, Placement):
        with about(path):
            raise InputError(
                f"--machine applies only to boards, and this is a {problem.kind} problem"
            )
    return place_on(choice, problem.components, path, notify)
