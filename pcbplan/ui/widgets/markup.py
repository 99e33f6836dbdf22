"""Show text that may hold a user's names. Most of Streamlit would read it as Markdown."""

from __future__ import annotations

import base64
import re
from collections.abc import Sequence
from html import escape
from typing import Literal

import streamlit as st

from pcbplan.ui.inputs.field_names import with_field_names

STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 2.2rem 2.5rem 4rem; max-width: 1400px; }
.message { padding: 0.6rem 0.9rem; border-left: 4px solid; border-radius: 4px; font-size: 0.9rem;
  white-space: pre-line; overflow-wrap: anywhere; }
.message.error { border-color: #d55e00; background: #fdece3; }
.message.notice { border-color: #e69f00; background: #fff8e8; }
.message.plain { border-color: #0072b2; background: #eaf4fa; }
.report { max-width: 1000px; color: #1f2933; }
.report .verdict { margin-top: 1rem; }
.report img { width: 100%; }
@page { margin: 14mm 12mm; }
@media print {
  [data-testid="stSidebar"], [data-testid="stHeader"] { display: none !important; }
  [data-testid="stVerticalBlock"]:has(.report) > :not(:has(.report)) { display: none !important; }
  :has(.report) { display: block !important; position: static !important; height: auto !important;
    overflow: visible !important; }
}
</style>"""

_SVG = re.compile(r'<svg role="img" aria-label="([^"]*)".*?</svg>', re.DOTALL)


def message(text: str, tone: Literal["error", "notice", "plain"] = "plain") -> None:
    role = "alert" if tone == "error" else "status"
    st.html(f'<div class="message {tone}" role="{role}">{escape(with_field_names(text))}</div>')


def notices(texts: Sequence[str]) -> None:
    if texts:
        message("\n".join(texts), "notice")


def report(page: str) -> None:
    """A report as part of this page. Its template has already escaped every name."""
    style = page.partition("<style>")[2].partition("</style>")[0]
    body = page.partition("<body>")[2].rpartition("</body>")[0]
    body = _SVG.sub(_as_image, body)
    st.html(f'<style>.report {{ {style} }}</style><div class="report">{body}</div>')


def _as_image(svg: re.Match[str]) -> str:
    """Streamlit's sanitizer drops inline SVG."""
    data = base64.b64encode(svg[0].encode()).decode()
    return f'<img alt="{svg[1]}" src="data:image/svg+xml;base64,{data}">'
