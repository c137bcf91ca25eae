"""Pascal VOC: one XML file for each image."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from avgym._io.text import read_text
from avgym._io.xml_tree import XmlError, parse_xml
from avgym.core.boxes import Box
from avgym.core.types import Size
from avgym.data.labels.labelled import Hints, Labelled, Labels, checked, frame_name, number
from avgym.data.labels.pictures import ImageFinder
from avgym.errors import AvgymError

_EDGES = ("xmin", "ymin", "xmax", "ymax")
_FLAGS = {"": False, "0": False, "false": False, "unspecified": False, "1": True, "true": True}


def read_voc(path: Path, files: Sequence[Path], hints: Hints) -> Labels:
    labels, finder = Labels(path, "VOC", [], files=list(files)), ImageFinder(hints.images)
    blank = 0
    for file in files:
        content = read_text(file).strip()
        blank += not content
        root = _parse(content or "<annotation/>", file)
        inner = file.relative_to(path) if file != path else Path(file.name)
        frame = Labelled(frame_name(inner.with_suffix("")), size=_size(root))
        frame.alias = frame_name(stated) if (stated := _text(root, "filename")) else None
        # People rename both files and leave the name inside as it was, so that comes second.
        frame.image = finder.find(file.parent, frame_name(file.stem))
        if frame.alias and not frame.image:
            frame.image = finder.find(file.parent, frame.alias)
        for place, thing in enumerate(root.iterfind("object"), 1):
            where = f"{file}, object {place}"
            box = _box(thing, where)
            if score := _text(thing, "score") or _text(thing, "confidence"):
                box, labels.scored = box._replace(score=_number(score, "score", where)), True
            if (flag := _text(thing, "difficult").lower()) not in _FLAGS:
                raise AvgymError(f"{where}: <difficult> cannot be {flag!r:.40}. Write 0 or 1.")
            (frame.difficult if _FLAGS[flag] else frame.boxes).append(box)
        labels.frames.append(frame)
    if blank:
        labels.notes.append(f"Empty XML files count as frames with no object: {blank:,}.")
    return labels


def _parse(content: str, file: Path) -> Element:
    try:
        root = parse_xml(content)
    except XmlError as error:
        raise AvgymError(f"{file}: {error}. Correct it.") from None
    if root.tag != "annotation":
        raise AvgymError(
            f"{file} is not Pascal VOC: it does not begin with <annotation>. "
            "Export the labels as VOC, COCO or YOLO."
        )
    return root


def _text(element: Element, *tags: str) -> str:
    return " ".join(element.findtext("/".join(tags), "").split())


def _size(root: Element) -> Size | None:
    # Some tools write 0 for a size that they do not know.
    width, height = (number(_text(root, "size", side)) or 0 for side in ("width", "height"))
    return (round(width), round(height)) if 1 <= width < 1e9 and 1 <= height < 1e9 else None


def _box(thing: Element, where: str) -> Box:
    if not (name := _text(thing, "name")):
        raise AvgymError(f"{where} has no <name>. Give it its class.")
    x0, y0, x1, y1 = (_number(_text(thing, "bndbox", edge), edge, where) for edge in _EDGES)
    return checked(Box(name, x0, y0, x1, y1), where)


def _number(word: str, tag: str, where: str) -> float:
    if (value := number(word)) is None or abs(value) > 1e300:
        raise AvgymError(f"{where}: <{tag}> is {word or 'missing'!r:.40}. Write a plain number.")
    return value
