"""XML as Gazebo takes it, within limits, and the numbers in it."""

import re
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import ContentHandler, SAXParseException

import defusedxml
import defusedxml.sax
import numpy as np

from tgpi.arrays import Floats
from tgpi.errors import TgpiError
from tgpi.files import read_text
from tgpi.maps.checks import check_limit, number, within

MAX_BYTES = 32 * 2**20
MAX_ELEMENTS = 500_000
MAX_DEPTH = 64
# Gazebo allows a declaration anywhere and "--" in a comment. The text is already decoded.
_IGNORED = re.compile(r"<!--.*?(?:-->|\Z)|<\?xml\s.*?(?:\?>|\Z)", re.DOTALL)


class _Builder(ContentHandler):
    """Builds elements with no regard to namespaces, whose prefixes worlds seldom declare."""

    def __init__(self) -> None:
        super().__init__()
        self.tree, self._depth = TreeBuilder(), 0

    def startElement(self, name: str, attrs: Any) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise TgpiError(f"nested deeper than the limit of {MAX_DEPTH}")
        self.tree.start(name, dict(attrs.items()))

    def endElement(self, name: str) -> None:
        self._depth -= 1
        self.tree.end(name)

    def characters(self, content: str) -> None:
        self.tree.data(content)


def read_xml(path: Path) -> Element:
    """The root element of a file."""
    text = read_text(path, MAX_BYTES)
    builder, parser = _Builder(), defusedxml.sax.make_parser()
    parser.setContentHandler(builder)
    with within(path):
        check_limit(text.count("<") - text.count("</"), MAX_ELEMENTS, "XML elements")
        try:
            parser.feed(_IGNORED.sub(lambda found: "\n" * found[0].count("\n"), text).encode())
            parser.close()
        except SAXParseException as error:
            line = error.getLineNumber()
            raise TgpiError(f"line {line}: not valid XML: {error.getMessage()}") from None
        except defusedxml.DefusedXmlException:
            raise TgpiError(
                "XML entities and outside DTDs are not allowed; write them out"
            ) from None
    return builder.tree.close()


def text_of(parent: Element, tag: str) -> str:
    return (parent.findtext(tag) or "").strip()


def numbers(element: Element | None, default: tuple[float, ...]) -> Floats:
    """The numbers in an element, which must be as many as those of its default."""
    if element is not None and len(element):
        raise TgpiError(f"<{element.tag}>: must hold numbers, not <{element[0].tag}>")
    if element is None or not (words := (element.text or "").split()):
        return np.array(default, dtype=float)
    with within(f"<{element.tag}>"):
        values = [number(word) for word in words[: len(default)]]
        if len(words) != len(default):
            raise TgpiError(f"needs {len(default)} numbers, not {len(words)}")
    return np.array(values)


def is_true(text: str | None) -> bool:
    return (text or "").strip().lower() in ("true", "1")
