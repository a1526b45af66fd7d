"""A ThermoML document, written in XML or in JSON, as one tree of elements."""

import json
import math
import re
from xml.etree.ElementTree import Element, ParseError, SubElement

from jaxeos.errors import InputError
from jaxeos.tables import limits
from jaxeos.tables.numbers import quoted


def parse(content: str, origin: str) -> Element:
    """The DataReport, with no namespace in its tags."""
    content = content.lstrip()
    return _from_xml(content, origin) if content.startswith("<") else _from_json(content, origin)


def is_json(content: str) -> bool:
    """Whether it opens as an object does. A table may begin with a unit in braces."""
    return bool(re.match(r'\s*\{\s*("|\}|$)', content))


def text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def number(element: Element, path: str, where: str) -> float:
    """NaN where there is no such element, as for a value that is given only as a limit."""
    if not (written := text(element, path)):
        return math.nan
    try:
        return float(written)
    except ValueError:
        raise InputError(f"{where}: {path} is {quoted(written)}, but must be a number.") from None


def _from_xml(content: str, origin: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    if re.search(r"<(!doctype )?html", content[:1000], re.IGNORECASE):
        raise InputError(f"{origin} is a web page: save its table as tab-delimited text, and give that.")
    limits.check_count(origin, content.count("<"), limits.MAX_XML_TAGS, "XML tags")
    try:
        root = ElementTree.fromstring(content, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{origin} declares XML entities or a document type, which are not read.") from None
    except ParseError as error:
        raise InputError(f"{origin} is not well-formed XML ({error}).") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "DataReport":
        raise InputError(f"{origin} is XML but not ThermoML: its root is {quoted(root.tag)}, not DataReport.")
    return root


def _from_json(content: str, origin: str) -> Element:
    limits.check_count(origin, sum(map(content.count, ",[{")), limits.MAX_XML_TAGS, "JSON values")
    holder = Element("")
    try:
        report = json.loads(content, parse_float=str, parse_int=str, parse_constant=str)
        if isinstance(report, dict):
            _attach(holder, "DataReport", report.get("DataReport", report))
    except json.JSONDecodeError as error:
        raise InputError(f"{origin} is not well-formed JSON ({error}).") from None
    except RecursionError:
        raise InputError(f"{origin} is JSON that is nested too deeply to be ThermoML.") from None
    if len(holder) != 1 or holder[0].find("Compound") is None:
        raise InputError(f"{origin} is JSON but not ThermoML: it lists no Compound.")
    return holder[0]


def _attach(parent: Element, tag: str, value: object) -> None:
    if isinstance(value, list):
        for item in value:
            _attach(parent, tag, item)
    elif isinstance(value, dict):
        element = SubElement(parent, tag)
        for name, item in value.items():
            if name != "tml_elements":  # NIST's record of the order of the tags
                _attach(element, name, item)
    elif value is not None:
        SubElement(parent, tag).text = str(value)
