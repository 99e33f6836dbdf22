"""Jinja templates with escaping on. A page extends base.html, which holds the style sheet."""

from __future__ import annotations

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from pcbplan.report.wording import figure_text


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("pcbplan.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["figure"] = figure_text
    environment.filters["css_text"] = _css_text
    return environment


def _css_text(text: str) -> str:
    """For a CSS string, where HTML's escapes mean nothing."""
    return "".join(c if c.isalnum() else f"\\{ord(c):06x}" for c in text[:80])
