"""Rows of cells from text and from workbooks. Knows nothing of what a table means."""

from pcbplan.files.tables.rows import (
    Row,
    Sheet,
    Table,
    TextSheet,
    Worksheet,
    find_table,
    heading_key,
    splittings,
)

__all__ = [
    "Row",
    "Sheet",
    "Table",
    "TextSheet",
    "Worksheet",
    "find_table",
    "heading_key",
    "splittings",
]
