"""One small board, which the files in boards/ each give in another tool's dialect."""

import csv
import io
import zipfile
from pathlib import Path

import openpyxl
import pytest

from pcbplan.errors import InputError
from pcbplan.files import read
from tests.support import ROOT

BOARDS = Path(__file__).parent / "boards"
EXAMPLES = ROOT / "examples"

TOP = [
    ("C1", "100nF|0603", 12.7, -5.08, 90),
    ("C2", "100nF|0603", 15.24, -7.62, 0),
    ("D1", "LED red|LED-0805", 20.32, -10.16, 180),
    ("R1", "10|0402", 2.54, -12.7, 270),
    ("U1", "LM358|SOIC-8", 30.48, -20.32, 0),
]
BOTTOM = [("R2", "4k7|0402", 25.4, -2.54, 90)]


def text_of(name):
    return (BOARDS / name).read_text(encoding="utf-8")


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def parts(path, **options):
    problem = read(path, **{"notify": lambda _: None, **options})
    return [(c.ref, c.type, c.x, c.y, c.rotation) for c in problem.components]


def board(*rows, headings="Ref,Value,Package"):
    return "\n".join([f"X,Y,{headings}", *(f"{5 * i},9,{row}" for i, row in enumerate(rows))])


def types(path, **options):
    return [part[1] for part in parts(path, **options)]


def refs(path, **options):
    return [part[0] for part in parts(path, **options)]


def notices(path, **options):
    messages = []
    read(path, notify=messages.append, **options)
    return "\n".join(messages)


def refusal(path, blamed=None, **options):
    """The message for a file that cannot be read. It is one line, and starts with a file's name."""
    with pytest.raises(InputError) as caught:
        read(path, notify=lambda _: None, **options)
    message = str(caught.value)
    assert message.startswith(f"{blamed or path}: ")
    assert message.isprintable()
    return message


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
