"""Readers and writers: the only part of the package that touches the user's files."""

from pcbplan.files.atomic import write_file
from pcbplan.files.documents import read_document
from pcbplan.files.machines import read_machine
from pcbplan.files.outputs import check_output_directory, write_outputs
from pcbplan.files.positions import BoardOptions, read_components
from pcbplan.files.reading import read, read_plan
from pcbplan.files.safe_csv import csv_text

__all__ = [
    "BoardOptions",
    "check_output_directory",
    "csv_text",
    "read",
    "read_components",
    "read_document",
    "read_machine",
    "read_plan",
    "write_file",
    "write_outputs",
]
