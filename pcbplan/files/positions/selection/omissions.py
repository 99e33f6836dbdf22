"""The rows that no machine should place: fiducials, do-not-fit parts and the user's choices."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase

from pcbplan.files.notices import Notify, counted, listed, quoted
from pcbplan.files.positions.parts import Part
from pcbplan.files.positions.refs import refs_in

_FIDUCIAL_REF = re.compile(r"(fid|fiducial|fidu?|fd|mark)[_-]?\d*", re.I)
_FIDUCIAL_NAME = re.compile(r"fiduc|feducial|passermarke|(?<![a-z\d])fid(?![a-z])", re.I)
_FIDUCIAL_PACKAGE = re.compile(r"fd[_-]?\d+|mark\d*", re.I)
_UNFITTED = re.compile(
    r"(?<![a-z\d])(dn[pif]|do[ _-]?not[ _-]?(fit|place|populate|install|mount|stuff|load)"
    r"|not[ _-]?(fitted|placed|populated|installed|mounted)"
    r"|no[ _-]?(pop|stuff|fit|load))(?![a-z\d])"
    r"|^(dn[ms]|n[/.]?[cfmp]\.?)$|^dn[pif](?=\d)",
    re.I,
)
# On a switch or a relay NC means normally closed, so this holds for passives and diodes only.
_UNFITTED_PASSIVE = re.compile(r"[/(_ ]N[CM]\)?$|^N[CM][/(_ ]")
_PASSIVE_REF = re.compile(r"(R|C|L|D|FB)\d", re.I)
_ARTWORK = re.compile(r"logo|mount(ing)?[ _-]?hole|test[ _-]?(point|pad)|net[ _-]?tie", re.I)


def is_fiducial(part: Part) -> bool:
    """By name, never by the letter F alone, which is a fuse on most boards."""
    return bool(
        part.fiducial
        or _FIDUCIAL_REF.fullmatch(part.ref)
        or _FIDUCIAL_NAME.search(f"{part.value} {part.package}")
        or (not part.value and _FIDUCIAL_PACKAGE.fullmatch(part.package))
    )


def is_marked_unfitted(value: str, ref: str = "") -> bool:
    return bool(
        _UNFITTED.search(value) or (_PASSIVE_REF.match(ref) and _UNFITTED_PASSIVE.search(value))
    )


def without_unplaced(parts: list[Part], notify: Notify) -> list[Part]:
    parts = _without(parts, is_fiducial, "fiducial", "--keep-all keeps them", notify)
    return _without(parts, _is_unfitted, "do-not-fit part", "--keep-all keeps them", notify)


def without_excluded(parts: list[Part], patterns: Sequence[str], notify: Notify) -> list[Part]:
    names = {name.casefold() for part in parts for name in (part.ref, part.name)}
    excluded: set[Part] = set()
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        field, _, wanted = pattern.partition("=")
        choices: list[tuple[tuple[str, ...], str]]
        if field.strip().lower() in ("value", "package"):
            choices = [((field.strip().lower(),), wanted.strip())]
        else:
            choices = [(("ref", "name"), ref) for ref in refs_in(pattern, names)]
        unmatched = []
        for fields, wanted in choices:
            found = [p for p in parts if any(_matches(getattr(p, f), wanted) for f in fields)]
            excluded.update(found)
            unmatched += [] if found else [quoted(wanted)]
        if unmatched:
            notify(f"--exclude {listed(unmatched)} matches no part on this side")
    return _without(parts, excluded.__contains__, "part", "by --exclude", notify)


def mention_artwork(parts: Sequence[Part], notify: Notify) -> None:
    if names := [part.name for part in parts if _ARTWORK.search(f"{part.value} {part.package}")]:
        notify(
            f"kept {counted(len(names), 'part')} named like logos, holes or test points: "
            f"{listed(names)}; --exclude drops them"
        )


def _matches(name: str, pattern: str) -> bool:
    name, pattern = name.casefold(), pattern.casefold()
    return name == pattern or fnmatchcase(name, pattern)


def _is_unfitted(part: Part) -> bool:
    return not part.fitted or is_marked_unfitted(part.value, part.ref)


def _without(
    parts: list[Part], is_dropped: Callable[[Part], bool], noun: str, note: str, notify: Notify
) -> list[Part]:
    if names := [part.name for part in parts if is_dropped(part)]:
        notify(f"left out {counted(len(names), noun)} ({note}): {listed(names, 500)}")
    return [part for part in parts if not is_dropped(part)]
