"""XML as a tree that cannot be much larger than its text."""

import re
from typing import NoReturn
from xml.etree.ElementTree import Element, ParseError, TreeBuilder
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from avgym._io import limits

_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>", re.IGNORECASE)
_LONGEST_NAMESPACE = 1000


class XmlError(Exception):
    """What is wrong with the text, as a clause that can follow the file's name and a colon."""


def parse_xml(text: str) -> Element:
    """The top element, with namespaces dropped from every tag."""
    # The text is decoded already, so a declared encoding could only mislead. Its lines are kept
    # for the line numbers in errors.
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)
    parser = DefusedXMLParser(target=_BoundedTree())
    # Like an entity, a default is written once and copied into every element.
    parser.parser.AttlistDeclHandler = _refuse_declarations
    fed = False
    try:
        parser.feed(text)
        fed = True
        root: Element = parser.close()
    except DefusedXmlException:
        _refuse_declarations()
    except ParseError as error:
        cause = "the file is cut short" if fed else ErrorString(error.code)
        raise XmlError(f"the XML is broken at line {error.position[0]}: {cause}") from None
    return root


def _refuse_declarations(*_: object) -> NoReturn:
    raise XmlError("its DOCTYPE declares entities or attributes, which is not allowed") from None


class _BoundedTree(TreeBuilder):
    depth = 0
    elements = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self.depth += 1
        self.elements += 1
        if self.depth > limits.NESTING:
            raise XmlError(f"its elements are nested over {limits.NESTING} deep")
        if self.elements > limits.XML_ELEMENTS:
            raise XmlError(f"it has over {limits.XML_ELEMENTS:,} elements")
        return super().start(tag.rpartition("}")[2], attrs)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])

    def start_ns(self, _prefix: str, namespace: str) -> None:
        # The parser copies it into every name that uses it.
        if len(namespace) > _LONGEST_NAMESPACE:
            raise XmlError(f"it has a namespace of over {_LONGEST_NAMESPACE:,} characters")
