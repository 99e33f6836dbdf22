"""A file's bytes and its text: the one place that opens, unpacks and decodes input."""

from pcbplan.files.source.text import decode, read_bytes

__all__ = ["decode", "read_bytes"]
