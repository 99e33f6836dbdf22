"""`read`: any input file to a problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from pcbplan.errors import InputError
from pcbplan.files.content import Document, load
from pcbplan.files.documents import parse_document
from pcbplan.files.machines import MachineChoice, place_on
from pcbplan.files.matrices import matrix_problem
from pcbplan.files.notices import FilePath, Notify, about
from pcbplan.files.positions import BoardOptions, components_in
from pcbplan.files.source import decode, read_bytes
from pcbplan.problems import Placement, Plan, Problem, plan_from_dict, problem_from_dict


def read(
    path: FilePath,
    *,
    machine: MachineChoice | None = None,
    side: str | None = None,
    bom: FilePath | None = None,
    units: str | None = None,
    keep_all: bool = False,
    columns: Mapping[str, str] | None = None,
    exclude: Sequence[str] = (),
    notify: Notify | None = None,
) -> Problem:
    """The problem in a problem file, a position file or a table, recognized by its content.

    Args:
        machine: "pick-and-place" (the default for a position file), "chip-shooter", a machine
            file or a machine. It replaces the machine of a placement problem.
        side: "top" or "bottom". By default the top, unless it has no parts.
        bom: a CSV or xlsx bill of materials that supplies the types.
        units: "mm", "mil", "inch" or "um", for a file that does not state them.
        keep_all: keep fiducials and do-not-fit parts.
        columns: headings or column numbers by role, such as {"ref": "Part", "x": "3"}.
        exclude: refs to leave out. Wildcards, ranges, "value=..." and "package=..." work too.
        notify: receives each assumption and omission. By default they are logged as warnings.

    Raises:
        InputError: with one message that names the file, the place and the remedy.
    """
    options = BoardOptions(side, bom, units, keep_all, columns or {}, exclude)
    with about(path, notify) as say:
        content = load(path, say)
        problem = _problem_in(content) if isinstance(content, Document) else matrix_problem(content)
        if problem is not None:
            _refuse_unused(problem, options, machine)
    if problem is None:
        assert not isinstance(content, Document)
        return place_on(machine, components_in(content, path, options, notify), path, notify)
    if isinstance(problem, Placement) and machine is not None:
        return place_on(machine, problem.components, path, notify)
    return problem


def read_plan(path: FilePath, notify: Notify | None = None) -> Plan:
    """The plan in a result file, or a bare plan."""
    with about(path, notify) as say:
        return plan_from_dict(parse_document(decode(read_bytes(path), say), "JSON"))


def _problem_in(document: Document) -> Problem:
    data = document.data
    if isinstance(data, dict) and "feeders" in data and "kind" in data:
        raise InputError("this is a machine, not a problem; give it to --machine with a board")
    return problem_from_dict(data)


def _refuse_unused(problem: Problem, options: BoardOptions, machine: MachineChoice | None) -> None:
    if given := options.given():
        raise InputError(
            f"{given[0]} applies only to position files, and this is a {problem.kind} problem"
        )
    if machine is not None and not isinstance(problem, Placement):
        raise InputError(f"--machine applies only to boards, and this is a {problem.kind} problem")
