"""Readers and writers: the only part of the package that touches the user's files."""

from pcbplan.files.documents import read_document
from pcbplan.files.machines import read_machine
from pcbplan.files.positions import BoardOptions, read_components
from pcbplan.files.reading import read, read_plan

__all__ = ["BoardOptions", "read", "read_components", "read_document", "read_machine", "read_plan"]
