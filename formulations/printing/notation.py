"""Two ways to write the same mathematics: for a terminal, and in LaTeX."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import ClassVar

_ESCAPES = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    **{character: f"\\{character}" for character in "&%$#_{}"},
}
# Each sign for a terminal, and in LaTeX
_SIGNS = {
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "∈": r"\in",
    "∉": r"\notin",
    "×": r"\times",
    "·": r"\cdot",
    "…": r"\dots",
    "∀": r"\forall",
    "∪": r"\cup",
    "∞": r"\infty",
    "−": "-",
    "Σ": r"\sum",
    "ℤ": r"\mathbb{Z}",
    "ℝ": r"\mathbb{R}",
    "{": r"\{",
    "}": r"\}",
    "mod": r"\bmod",
}


class Plain:
    times: ClassVar[str] = " "

    def sign(self, sign: str) -> str:
        return sign

    def name(self, name: str) -> str:
        return name

    def words(self, text: str) -> str:
        return text

    def indexed(self, base: str, indices: Sequence[str]) -> str:
        return f"{base}[{', '.join(indices)}]"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{exponent}" if exponent.isalnum() else f"{base}^({exponent})"

    def over(self, operator: str, conditions: Sequence[str]) -> str:
        return f"{operator}({', '.join(conditions)})" if conditions else operator


class Latex(Plain):
    times = r"\, "

    def sign(self, sign: str) -> str:
        return _SIGNS.get(sign, rf"\{sign}" if sign in ("max", "min") else sign)

    def name(self, name: str) -> str:
        if short := re.fullmatch(r"([A-Za-z]'*)(\d*)", name):
            return f"{short[1]}^{{({short[2]})}}" if short[2] else name
        return rf"\textit{{{escaped(name)}}}"

    def words(self, text: str) -> str:
        return rf"\text{{{escaped(text)}}}"

    def indexed(self, base: str, indices: Sequence[str]) -> str:
        return (f"{{{base}}}" if "_{" in base else base) + f"_{{{','.join(indices)}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{{{base}}}^{{{exponent}}}"

    def over(self, operator: str, conditions: Sequence[str]) -> str:
        stacked = r" \\ ".join(conditions)
        below = rf"\substack{{{stacked}}}" if len(conditions) > 1 else stacked
        return self.sign(operator) + (f"_{{{below}}}" if conditions else "")


def escaped(text: str) -> str:
    """Text that any LaTeX engine takes."""

    def safe(character: str) -> str:
        if character.isascii():
            return _ESCAPES.get(character, character)
        return rf"\ensuremath{{{_SIGNS[character]}}}" if character in _SIGNS else "?"

    return "".join(map(safe, text))
