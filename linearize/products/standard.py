"""Strategy `standard`: one binary and k + 1 rows for each distinct product of k binaries."""

from collections.abc import Iterable

from ..algebra import Form, Row, Target
from ..draft import Draft
from .textbook import Textbook


def standard(draft: Draft, targets: list[Target], _model_rows: Iterable[Row]) -> list[Form]:
    textbook = Textbook(draft, binary=True)
    return [textbook.form(target.polynomial) for target in targets]
