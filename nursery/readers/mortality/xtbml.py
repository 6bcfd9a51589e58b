"""XTbML, the XML in which the Society of Actuaries publishes tables."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from nursery.errors import InputError
from nursery.readers.mortality.soa import Document, Part
from nursery.readers.tabular.labels import shown, text
from nursery.readers.tabular.limits import MAX_XML_DEPTH, MEGABYTE, check_limit
from nursery.readers.tabular.numbers import is_missing, parse_number
from nursery.wording import say

MAX_XML_BYTES = 16 * MEGABYTE
"""The largest file in the SOA's collection has 0.6 MB."""
MAX_XML_ELEMENTS = 500_000


def _tree(xml: str, file: str) -> Element:
    depth = count = 0
    levels, elements = say("levels of XML nesting"), say("XML elements")
    try:
        for event, element in iterparse(io.StringIO(xml.lstrip()), ("start", "end")):
            if event == "start":
                depth, count = depth + 1, count + 1
                check_limit(depth, MAX_XML_DEPTH, levels, file)
                check_limit(count, MAX_XML_ELEMENTS, elements, file)
                element.tag = element.tag.rpartition("}")[2].lower()
            else:
                depth -= 1
    except DefusedXmlException:
        cause = say("the XML declares entities, which no mortality table needs")
        raise InputError(cause, say("Remove its DOCTYPE."), file) from None
    except ParseError as error:
        cause = say("the XML is damaged ({reason})", reason=str(error).partition(":")[0])
        raise InputError(
            cause, say("Download it again."), file, say("line {line}", line=error.position[0])
        ) from None
    root: Element = element
    return root


def _said(parent: Element, tag: str) -> str:
    return text(parent.findtext(f".//{tag}") or "")


def _index(element: Element, place: str) -> int | None:
    index = element.get("t", element.get("T"))
    if index is not None and not re.fullmatch("[0-9]{1,4}", index.strip()):
        raise InputError(
            say("t={index} is no age, year or duration", index=shown(index)),
            say("Correct it."),
            None,
            place,
        )
    return None if index is None else int(index)


def _values(table: Element, place: str) -> Iterator[tuple[int, int | None, float | None, str]]:
    for axis in table.findall("values/axis"):
        outer = _index(axis, place)
        for cell in axis.iter("y"):
            inner = _index(cell, place)
            if inner is None:
                raise InputError(say("a value has no t attribute"), say("Correct it."), None, place)
            at = f"{place}, t={inner}" if outer is None else f"{place}, t={outer}, t={inner}"
            value = parse_number((cell.text or "").strip())
            if value is None and not is_missing(cell.text or ""):
                raise InputError(
                    say("{value} is not a number", value=shown(cell.text or "")),
                    say("Correct it."),
                    None,
                    at,
                )
            if outer is None:
                yield inner, None, value, at
            else:
                # A year is never an age, whichever axis the file puts first.
                age, second = (inner, outer) if outer >= 1000 else (outer, inner)
                yield age, second, value, at


def xml_document(xml: str, file: str) -> Document:
    """The tables in an XTbML text."""
    root = _tree(xml, file)
    if root.tag != "xtbml":
        cause = say(
            "this is XML of another kind than XTbML (it begins with {tag})", tag=shown(root.tag)
        )
        raise InputError(cause, say("Save the table as CSV or as a workbook."), file)
    parts = [
        Part(
            _said(table, "tabledescription"),
            [_said(axis, "axisname") or axis.get("id", "") for axis in table.iter("axisdef")],
            bool(re.search("[1-9]", _said(table, "scalingfactor"))),
            list(_values(table, say("table {number}", number=number))),
        )
        for number, table in enumerate(root.findall("table"), 1)
    ]
    said = (_said(root, tag) for tag in ("tablename", "tabledescription", "contenttype"))
    name, description, content = said
    return Document(name, description, content, parts)
