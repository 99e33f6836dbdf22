"""XML as a tree, within the limits."""

from __future__ import annotations

import io
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from pcbplan.errors import InputError
from pcbplan.files.limits import MAX_DEPTH, MAX_ROWS

_MOST_ELEMENTS = 10 * MAX_ROWS


def parse_xml(text: str) -> Element:
    """Tags come in lower case, and without their namespaces."""
    depth = 0
    try:
        events = iterparse(io.StringIO(text.lstrip()), ("start", "end"))
        for count, (event, element) in enumerate(events):
            element.tag = element.tag.rpartition("}")[2].lower()
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise InputError(f"is nested more than {MAX_DEPTH} levels deep")
            if count > 2 * _MOST_ELEMENTS:
                raise InputError(f"has more than the limit of {_MOST_ELEMENTS:,} XML elements")
    except DefusedXmlException:
        raise InputError("defines XML entities, which could expand without bound") from None
    except ParseError as error:
        raise InputError(f"not valid XML: {error}") from None
    root: Element = element
    return root
