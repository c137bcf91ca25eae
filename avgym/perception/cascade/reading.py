"""Reading cascade files, in OpenCV's present format and in that of its first trainer.

OpenCV trusts a file's indices, and a wrong one crashes or hangs it. So all is checked here.
"""

import re
from pathlib import Path
from xml.etree.ElementTree import Element

from avgym._io import limits
from avgym._io.text import read_text
from avgym._io.xml_tree import XmlError, parse_xml
from avgym.core.types import Size
from avgym.errors import AvgymError
from avgym.perception.cascade.model import LBP_CODES, Cascade, Feature, Node, Rect, Stage, Tree

LARGEST_WINDOW_PX = 1000


class _FlawError(Exception):
    """What is wrong inside a file."""


def read_cascade(path: Path) -> Cascade:
    root = _top(path)
    try:
        cascade = _present(root) if root.find("size") is None else _old(root)
        _check(cascade)
    except _FlawError as flaw:
        raise AvgymError(f"{path} is a damaged cascade: {flaw}. Copy or train it again.") from None
    return cascade


def _top(path: Path) -> Element:
    # Many published cascades have rows of dashes in their comments, which XML forbids.
    text = read_text(path, limits.CASCADE_MB)
    text = re.sub(
        r"<!--.*?(-->|\Z)", lambda c: " " + "\n" * c[0].count("\n"), text, flags=re.DOTALL
    )
    text = text.strip()
    if re.match(r"<(!doctype )?html", text, re.IGNORECASE):
        raise AvgymError(f"{path} is a web page, not a cascade. Download the raw file.")
    other = AvgymError(f"{path} is not a cascade in OpenCV's XML. avgym.train_sign makes one.")
    if not text.startswith("<"):
        raise other
    try:
        storage = parse_xml(text)
    except XmlError as error:
        raise AvgymError(f"{path} cannot be read: {error}. Copy it again.") from None
    if (root := storage.find("*[stages]")) is None:
        raise other
    return root


def _present(root: Element) -> Cascade:
    kind = root.findtext("featureType", "").strip().strip('"')
    if kind not in ("HAAR", "LBP"):
        raise _FlawError(f"its <featureType> is {kind!r:.20}, and OpenCV runs only HAAR and LBP")
    lbp = kind == "LBP"
    features = [_feature(one, lbp) for one in _items(root, "features")]
    stages = tuple(
        Stage(
            tuple(_tree(tree, features, lbp) for tree in _items(stage, "weakClassifiers")),
            *_numbers(stage, "stageThreshold", 1),
        )
        for stage in _items(root, "stages")
    )
    width, height = (_whole(*_numbers(root, side, 1)) for side in ("width", "height"))
    return Cascade((width, height), stages, lbp)


def _tree(tree: Element, features: list[Feature], lbp: bool) -> Tree:
    numbers, step = _numbers(tree, "internalNodes"), 3 + (LBP_CODES // 32 if lbp else 1)
    if len(numbers) % step:
        raise _FlawError(f"<internalNodes> has {len(numbers)} numbers, and a node takes {step}")
    nodes = []
    for start in range(0, len(numbers), step):
        left, right, place = map(_whole, numbers[start : start + 3])
        if not 0 <= place < len(features):
            raise _FlawError(f"a node asks for feature {place}, of {len(features)}")
        split = numbers[start + 3 : start + step]
        nodes.append(
            Node(features[place], tuple(map(_whole, split)) if lbp else split, left, right)
        )
    return Tree(tuple(nodes), _numbers(tree, "leafValues"))


def _old(root: Element) -> Cascade:
    stages = tuple(
        Stage(tuple(map(_old_tree, _items(stage, "trees"))), *_numbers(stage, "stage_threshold", 1))
        for stage in _items(root, "stages")
    )
    width, height = map(_whole, _numbers(root, "size", 2))
    return Cascade((width, height), stages)


def _old_tree(tree: Element) -> Tree:
    leaves: list[float] = []

    def branch(node: Element, side: str) -> int:
        if node.find(f"{side}_val") is None:
            return _whole(*_numbers(node, f"{side}_node", 1))
        leaves.extend(_numbers(node, f"{side}_val", 1))
        return 1 - len(leaves)

    nodes = tuple(
        Node(
            _feature(_child(node, "feature"), lbp=False),
            _numbers(node, "threshold", 1),
            branch(node, "left"),
            branch(node, "right"),
        )
        for node in _items(tree, ".")
    )
    return Tree(nodes, tuple(leaves))


def _feature(feature: Element, lbp: bool) -> Feature:
    if lbp:
        return Feature((Rect(*map(_whole, _numbers(feature, "rect", 4))),))
    rows = [_numbers(rect, ".", 5) for rect in _items(feature, "rects")]
    if len(rows) > 3:
        raise _FlawError(f"a feature has {len(rows)} rectangles, and 3 is the most")
    rects = (Rect(_whole(x), _whole(y), _whole(w), _whole(h), k) for x, y, w, h, k in rows)
    tilted = feature.find("tilted") is not None and any(_numbers(feature, "tilted", 1))
    return Feature(tuple(rects), tilted)


def _check(cascade: Cascade) -> None:
    if not all(3 <= side <= LARGEST_WINDOW_PX for side in cascade.window):
        raise _FlawError("its window is {}×{} pixels".format(*cascade.window))
    for tree in (tree for stage in cascade.stages for tree in stage.trees):
        count = len(tree.nodes)
        if len(tree.leaves) != count + 1:
            raise _FlawError(f"a tree has {len(tree.leaves)} leaves, and needs {count + 1}")
        for place, node in enumerate(tree.nodes):
            if not all(-count <= to <= 0 or place < to < count for to in (node.left, node.right)):
                raise _FlawError("a tree's branch leads nowhere")
            if not _fits(node.feature, cascade.window, 3 if cascade.lbp else 1):
                raise _FlawError("a feature lies outside the window")


def _fits(feature: Feature, window: Size, cells: int) -> bool:
    for x, y, width, height, _ in feature.rects:
        left, bottom = (
            (x - height, y + width + height) if feature.tilted else (x, y + cells * height)
        )
        if min(left, y, width, height) < 0 or x + cells * width > window[0] or bottom > window[1]:
            return False
    return True


def _child(parent: Element, tag: str) -> Element:
    if (child := parent.find(tag)) is None:
        raise _FlawError(f"<{tag}> is missing")
    return child


def _items(parent: Element, tag: str) -> list[Element]:
    if not (items := list(_child(parent, tag))):
        raise _FlawError("a tree is empty" if tag == "." else f"<{tag}> is empty")
    return items


def _numbers(parent: Element, tag: str, count: int | None = None) -> tuple[float, ...]:
    words = " ".join(_child(parent, tag).itertext()).split()
    try:
        numbers = tuple(map(float, words))
    except ValueError:
        numbers = ()
    if not numbers or count not in (None, len(numbers)) or not all(abs(n) < 1e39 for n in numbers):
        what = "a rectangle" if tag == "." else f"<{tag}>"
        raise _FlawError(f"{what} cannot be {' '.join(words)!r:.40}")
    return numbers


def _whole(number: float) -> int:
    if not (number.is_integer() and -(2**31) <= number < 2**31):
        raise _FlawError(f"{number:g} stands where a whole number belongs")
    return int(number)
