"""Values: which are none at all, and which are spellings of the same."""

from __future__ import annotations

import re
from decimal import Decimal
from functools import lru_cache

from pcbplan.files.positions.names.marks import is_marked_unfitted
from pcbplan.files.positions.names.packages import is_chip_size
from pcbplan.files.positions.names.refs import passive_letter

_PLACEHOLDER = re.compile(
    r"[~?*.–—-]+|x{2,}|n/a|tb[dc]|todo|default|none|null|nan|undefined"
    r"|\(?unknown\)?|no ?value|#(n/a|\w+[!?])"
    r"|[=>*%<]?(val|value|comment|wert|valeur)[*>]*|=\w+|\$?\{[^{}]*\}",
    re.I,
)
_SYMBOL = re.compile(
    r"(r|c|l|cp|res|cap|ind|resistor|capacitor|inductor)[123]?"
    r"([ _-]?(small|us|eu|pol\d?|polarized|semi))*",
    re.I,
)
_GENERIC = re.compile(
    r"(d|q|u|j|part|led|diode|zener|schottky|fuse|crystal|xtal|ic|[np]mos|npn|pnp)", re.I
)
_POWERS = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9}
_POWERS |= {"P": -12, "N": -9, "U": -6, "K": 3, "meg": 6, "Meg": 6, "MEG": 6}
_POWERS |= {"п": -12, "н": -9, "мк": -6, "м": -3, "к": 3, "М": 6}
_PREFIX = "|".join(sorted(_POWERS, key=len, reverse=True))
_UNITS = {"R": "ohms?|[Ω\u2126RE]|ом", "C": "F|Ф", "L": "H|Гн"}
_QUANTITY = {
    letter: re.compile(
        rf"(?:(\d{{1,9}})({_PREFIX}|[Rr])(\d{{1,3}})|(\d{{0,9}}[.,]?\d{{1,9}}) ?({_PREFIX})?)"
        rf" ?((?i:{units}))?(?![^\W_]|[.%])"
    )
    for letter, units in _UNITS.items()
}
_SIZED = re.compile(
    rf"\d+([.,]\d+)? ?(({_PREFIX})\d*(?i:[FHRΩ\u2126]|ohms?)?|[RΩ\u2126]\d*|(?i:ohms?))(?![^\W_])"
)


@lru_cache(maxsize=4096)
def name_in(cell: str) -> str:
    """A value or package on one line. The marks that stand for 'none' give an empty name."""
    return "" if _PLACEHOLDER.fullmatch(cell) else " ".join(cell.split())


def value_in(cell: str, ref: str) -> str:
    """As `name_in`, and empty too where a passive has only its symbol's name or its size."""
    value = name_in(cell)
    is_void = value and passive_letter(ref) and (_SYMBOL.fullmatch(value) or is_chip_size(value))
    return "" if is_void else value


def is_vague(value: str, ref: str) -> bool:
    """Whether parts that differ could well have this value, as with 'LED' or 'Ceramic'."""
    if passive_letter(ref):
        return bool(value) and is_wording(value) and not is_marked_unfitted(value, ref)
    return bool(_GENERIC.fullmatch(re.sub(r"^D_|_(small|alt)$", "", value, flags=re.I)))


def is_wording(value: str) -> bool:
    """Values and part numbers have digits."""
    return not re.search(r"\d", value)


def is_prose(value: str) -> bool:
    """Wording, or words such as 'Resistor 0603' that hold no value despite their digits."""
    words = value.split()
    is_phrase = len(words) > 1 and any(re.fullmatch(r"[^\W\d]{3,}", word) for word in words)
    return is_wording(value) or (is_phrase and not _SIZED.search(value))


def is_quantity(cell: str) -> bool:
    """Whether `cell` starts as 4k7 or 100 nF do. A bare number could be anything."""
    return _SIZED.match(cell) is not None


def meaning_of(value: str, ref: str) -> tuple[object, ...]:
    """What is equal for two spellings of one value. In 1m and 1M, letter case matters."""
    letter = passive_letter(ref)
    match = _QUANTITY[letter].match(value) if letter else None
    if match is None:
        parts = re.split(r"((?<=\d) ?[mM])", value)
        return tuple(p.strip() if i % 2 else p.casefold() for i, p in enumerate(parts))
    number = f"{match[1]}.{match[3]}" if match[1] else match[4]
    # These could be thousands, or a code such as 0402 or 01005.
    if re.fullmatch(r"[1-9]\d*,\d{3}|0\d+", number):
        return (value,)
    size = Decimal(number.replace(",", ".")).scaleb(_POWERS.get(match[2] or match[5], 0))
    ratings = re.split(r"[\s/_;]+|,(?!\d)", value[match.end() :])
    return letter, size, *sorted(meaning_of(word, "") for word in ratings if word)


def lacks_unit(value: str, ref: str) -> bool:
    """10u is another part on a capacitor than on an inductor. Zero is a link on either."""
    letter = passive_letter(ref)
    match = _QUANTITY[letter].match(value) if letter else None
    return bool(match and not match[6] and match[2] not in ("R", "r") and match[0].strip("0., "))
