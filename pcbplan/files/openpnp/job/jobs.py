"""A job: its panels and boards, and where each placement lies on the machine."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import NamedTuple
from xml.etree.ElementTree import Element

from pcbplan.errors import InputError
from pcbplan.files.limits import MAX_DEPTH, MAX_MEMBERS, MAX_ROWS, MAX_UNPACKED_BYTES
from pcbplan.files.notices import Notify, about, listed, quoted
from pcbplan.files.openpnp.job.boards import is_enabled, kind_of, rank_of, side_of
from pcbplan.files.openpnp.job.old_jobs import ENABLED, PLACED, converted
from pcbplan.files.openpnp.shelves import Shelved, read_tree
from pcbplan.files.openpnp.values import Location, class_of, flags, is_on, location
from pcbplan.files.positions.formats.openpnp import has_own_ranks
from pcbplan.problems.openpnp.setup import JOINT

JOB_ROOT = re.compile(r"<openpnp-job\b", re.I)


class Frame(NamedTuple):
    """Where a board's or a panel's own coordinates lie on the machine."""

    origin: Location = Location()
    is_mirrored: bool = False

    def of(self, at: complex) -> complex:
        return self.origin.plus(-at.conjugate() if self.is_mirrored else at)

    def within(self, lies: Location, is_bottom: bool, width: float) -> Frame:
        turn = -lies.degrees if self.is_mirrored else lies.degrees
        origin = Location(self.of(lies.plus(width * is_bottom)), self.origin.degrees + turn)
        return Frame(origin, self.is_mirrored != is_bottom)


@dataclass(eq=False)
class Holder:
    """One copy of a board or a panel. Copies of one file share its `tree`."""

    entry: Element  # in its parent's list
    name: str  # of its file
    tree: Element
    key: str  # such as Pnl1⇒Brd2
    frame: Frame
    enabled: bool = True
    has_ranks: bool = True
    children: list[Holder] = field(default_factory=list)

    @property
    def side(self) -> str:
        return "bottom" if self.frame.is_mirrored else "top"

    @property
    def is_board(self) -> bool:
        return self.tree.tag == "openpnp-board"

    def family(self) -> Iterator[Holder]:
        for child in self.children:
            yield child
            yield from child.family()


class Spot(NamedTuple):
    """A placement on the upper side of an enabled board."""

    ref: str
    board: Holder
    element: Element
    at: complex
    degrees: float
    rank: int
    enabled: bool = True
    placed: bool = False

    @property
    def key(self) -> str:
        return f"{self.board.key}{JOINT}{self.element.get('id')}"


@dataclass(frozen=True)
class Job:
    root: Holder  # its tree is the whole job's
    spots: list[Spot]


def spot_of(ref: str, board: Holder, placement: Element) -> Spot:
    if placement.find("location") is None or not placement.get("id"):
        raise InputError(f"the placement {quoted(ref)} needs an id and a location")
    lies, rank = location(placement), rank_of(placement) if board.has_ranks else 0
    degrees = round(board.frame.origin.degrees + lies.degrees, 6)
    return Spot(ref, board, placement, board.frame.of(lies.at), degrees, rank)


def read_job(file: Shelved, elsewhere: Sequence[Shelved], notify: Notify | None) -> Job:
    """Boards that are not where the job says are looked for beside it, and beside `elsewhere`."""
    tree, panel = read_tree(file, "openpnp-job", notify)[0], None
    with about(str(file)):
        if tree.find("root-panel") is None:
            tree, panel = converted(tree)
    root = Holder(tree, str(file), tree, "", Frame())
    loader = _Loader([file, *elsewhere], flags(tree, ENABLED), panel, notify)
    loader.fill(root, tree.findall("root-panel/children/*"), file)
    boards = [holder for holder in root.family() if holder.is_board and holder.enabled]
    spots, placed = [], flags(tree, PLACED)
    for board in boards:
        with about(f"{file}: {board.name}"):
            placements = board.tree.findall("placements/*")
            ids = Counter(placement.get("id", "") for placement in placements)
            if twice := [name for name, count in ids.items() if count > 1]:
                raise InputError(f"ids repeat, which OpenPnP refuses: {listed(twice)}")
            for placement, name in zip(placements, ids, strict=True):
                if side_of(placement) not in ("top", "bottom"):
                    raise InputError(f"{name}: side should be Top or Bottom")
                if side_of(placement) == board.side and kind_of(placement) != "fiducial":
                    key = f"{board.key}{JOINT}{name}"
                    spot = spot_of(key if len(boards) > 1 else name, board, placement)
                    enabled = loader.states.get(key, is_enabled(placement))
                    spots.append(spot._replace(enabled=enabled, placed=placed.get(key, False)))
    with about(str(file), notify) as say:
        if loader.moved:
            say(f"not where the job says, so found by name: {listed(loader.moved)}")
        if off := [
            holder.key for holder in root.family() if holder.is_board and not holder.enabled
        ]:
            say(f"left out the disabled boards {listed(off, 500)}")
    return Job(root, spots)


class _Loader:
    def __init__(
        self,
        anchors: list[Shelved],
        states: dict[str, bool],
        old_panel: Element | None,
        notify: Notify | None,
    ) -> None:
        self.anchors, self.states, self.old_panel, self.notify = anchors, states, old_panel, notify
        self.moved: dict[str, None] = {}
        self.trees: dict[str, tuple[Element, str]] = {}
        self.copies = self.placements = self.size = 0

    def fill(self, parent: Holder, entries: list[Element], file: Shelved, depth: int = 0) -> None:
        for count, entry in enumerate(entries, start=1):
            kind = "panel" if class_of(entry) == "PanelLocation" else "board"
            if kind == "panel" and self.old_panel is not None:
                found, tree, text, name = file, self.old_panel, "", "panel"
            else:
                found, name = self._find(entry.get("file-name", ""), file, kind)
                if (
                    str(found) not in self.trees
                    or self.trees[str(found)][0].tag != f"openpnp-{kind}"
                ):
                    self.trees[str(found)] = read_tree(found, f"openpnp-{kind}", self.notify)
                tree, text = self.trees[str(found)]
            with about(str(found)):
                width = location(tree, "dimensions").at.real
            with about(str(file)):
                self._count(tree, text, depth)
                own = entry.get("id") or f"{'Pnl' if kind == 'panel' else 'Brd'}{count}"
                key = f"{parent.key}{JOINT}{own}" if parent.key else own
                if any(key == other.key for other in parent.children):
                    raise InputError(f"two boards or panels have the id {quoted(own)}")
                if side_of(entry) not in ("top", "bottom"):
                    raise InputError(f"{own}: side should be Top or Bottom")
                frame = parent.frame.within(location(entry), side_of(entry) == "bottom", width)
            is_used = parent.enabled and self.states.get(key, is_on(entry, "locally-enabled", True))
            child = Holder(entry, name, tree, key, frame, is_used, has_own_ranks(text))
            parent.children.append(child)
            self.fill(child, tree.findall("children/*"), found, depth + 1)

    def _count(self, tree: Element, text: str, depth: int) -> None:
        self.copies, self.size = self.copies + 1, self.size + len(text)
        self.placements += len(tree.findall("placements/*"))
        if depth > MAX_DEPTH:
            raise InputError(f"panels are nested more than {MAX_DEPTH} deep, or hold themselves")
        for count, most, what in (
            (self.copies, MAX_MEMBERS, "boards and panels"),
            (self.placements, MAX_ROWS, "placements"),
            (self.size, MAX_UNPACKED_BYTES, "bytes of boards and panels"),
        ):
            if count > most:
                raise InputError(f"the job has more than the limit of {most:,} {what}")

    def _find(self, given: str, parent: Shelved, kind: str) -> tuple[Shelved, str]:
        path = given.replace("\\", "/")
        plain = PurePosixPath(path).name
        for name in (path, plain):
            for anchor in (parent, *self.anchors):
                if found := anchor.beside(name):
                    self.moved |= {} if name == path else {str(found): None}
                    return found, plain
        with about(str(parent)):
            raise InputError(
                f"its {kind} {quoted(given, 200)} is not found; put that file beside the job, "
                "or upload it with the job"
            )
