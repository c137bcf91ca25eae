"""An OpenDRIVE file as a tree of XML elements, with checked attributes."""

import math
from pathlib import Path
from xml.etree.ElementTree import Element

from avgym._io import limits
from avgym._io.text import read_text
from avgym._io.xml_tree import XmlError, parse_xml

MAX_QUOTED_CHARACTERS = 40


class MapError(Exception):
    """What is wrong with a map. `load_map` adds the file's name."""


def read_document(path: Path) -> Element:
    """The `<OpenDRIVE>` element, with namespaces dropped from every tag."""
    text = read_text(path, limits.MAP_MB)
    if not text.lstrip().startswith("<"):
        raise MapError("it is not XML" if text.strip() else "it is empty")
    try:
        root = parse_xml(text)
    except XmlError as error:
        raise MapError(str(error)) from None
    if root.tag != "OpenDRIVE":
        raise MapError(f"it is not OpenDRIVE: its top element is {quoted(root.tag)}")
    return root


def quoted(value: str) -> str:
    """A piece of the file, fit to stand in a one-line message."""
    cut = value[:MAX_QUOTED_CHARACTERS]
    return repr(cut if cut == value else cut + "...")


def required(element: Element, name: str) -> str:
    value = element.get(name, "").strip()
    if not value:
        raise MapError(f"<{element.tag}> has no {name}")
    return value


def keyword(element: Element, name: str, default: str = "") -> str:
    """An attribute from a fixed vocabulary, in lower case since editors differ."""
    return " ".join(element.get(name, "").lower().split()) or default


def choice(element: Element, name: str, options: tuple[str, ...], default: str = "") -> str:
    """One of `options`, as it is spelled there."""
    value = keyword(element, name, default.lower()) or required(element, name)
    for option in options:
        if option.lower() == value:
            return option
    raise MapError(f"<{element.tag}> has {name}={quoted(value)}, not {' or '.join(options)}")


def number(
    element: Element,
    name: str,
    default: float | None = None,
    within: tuple[float, float] = (-1e30, 1e30),
) -> float:
    if default is not None and not element.get(name, "").strip():
        return default
    text = required(element, name)
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise MapError(f"<{element.tag}> has {name}={quoted(text)}, which is not a number")
    if not within[0] <= value <= within[1]:
        raise MapError(
            f"<{element.tag}> has {name}={value:g}, outside {within[0]:g} to {within[1]:g}"
        )
    return value


def integer(element: Element, name: str) -> int:
    value = number(element, name, within=(-1e6, 1e6))
    if not value.is_integer():
        raise MapError(f"<{element.tag}> has {name}={value:g}, which is not a whole number")
    return int(value)
