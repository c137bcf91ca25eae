"""A boosted cascade as plain values, and as the XML that OpenCV reads."""

from collections.abc import Iterable
from typing import NamedTuple

import cv2

from avgym.core.types import Size

LBP_CODES = 256


class Rect(NamedTuple):
    x: int
    y: int
    width: int
    height: int
    weight: float = 0.0


class Feature(NamedTuple):
    """A weighted sum of rectangles of pixels. In an LBP cascade, one cell of a 3×3 grid."""

    rects: tuple[Rect, ...]
    tilted: bool = False


class Node(NamedTuple):
    """`left` and `right` are later nodes if above 0, and otherwise minus the number of a leaf."""

    feature: Feature
    split: tuple[float, ...]
    """The threshold below which it goes left. In an LBP cascade, eight words of bits."""
    left: int = 0
    right: int = -1


class Tree(NamedTuple):
    nodes: tuple[Node, ...]
    leaves: tuple[float, ...]


class Stage(NamedTuple):
    """A window passes if the leaves that it reaches add up to `threshold`."""

    trees: tuple[Tree, ...]
    threshold: float


class Cascade(NamedTuple):
    window: Size
    stages: tuple[Stage, ...]
    lbp: bool = False


def as_xml(cascade: Cascade) -> str:
    nodes = [node for stage in cascade.stages for tree in stage.trees for node in tree.nodes]
    places = {feature: place for place, feature in enumerate({n.feature: 0 for n in nodes})}
    most_trees = max(len(stage.trees) for stage in cascade.stages)
    lines = [
        '<?xml version="1.0"?>',
        "<opencv_storage>",
        '<cascade type_id="opencv-cascade-classifier">',
        "<stageType>BOOST</stageType>",
        f"<featureType>{'LBP' if cascade.lbp else 'HAAR'}</featureType>",
        f"<height>{cascade.window[1]}</height>",
        f"<width>{cascade.window[0]}</width>",
        f"<stageParams><maxWeakCount>{most_trees}</maxWeakCount></stageParams>",
        f"<featureParams><maxCatCount>{LBP_CODES * cascade.lbp}</maxCatCount></featureParams>",
        f"<stageNum>{len(cascade.stages)}</stageNum>",
        "<stages>",
    ]
    for stage in cascade.stages:
        lines += [
            f"<_><maxWeakCount>{len(stage.trees)}</maxWeakCount>",
            f"<stageThreshold>{_words([stage.threshold])}</stageThreshold><weakClassifiers>",
            *(_tree_xml(tree, places) for tree in stage.trees),
            "</weakClassifiers></_>",
        ]
    lines += ["</stages>", "<features>", *(_feature_xml(one, cascade.lbp) for one in places)]
    return "\n".join([*lines, "</features>", "</cascade>", "</opencv_storage>", ""])


def as_classifier(cascade: Cascade) -> cv2.CascadeClassifier:
    """Loaded from memory, so OpenCV never meets a user's path, encoding or mistake."""
    storage = cv2.FileStorage(as_xml(cascade), cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)
    classifier = cv2.CascadeClassifier()
    classifier.read(storage.getFirstTopLevelNode())
    return classifier


def _tree_xml(tree: Tree, places: dict[Feature, int]) -> str:
    nodes = " ".join(_words([n.left, n.right, places[n.feature], *n.split]) for n in tree.nodes)
    leaves = _words(tree.leaves)
    return f"  <_><internalNodes>{nodes}</internalNodes><leafValues>{leaves}</leafValues></_>"


def _feature_xml(feature: Feature, lbp: bool) -> str:
    if lbp:
        return f"  <_><rect>{_words(feature.rects[0][:4])}</rect></_>"
    rects = "".join(f"<_>{_words(rect)}</_>" for rect in feature.rects)
    return f"  <_><rects>{rects}</rects><tilted>{int(feature.tilted)}</tilted></_>"


def _words(numbers: Iterable[float]) -> str:
    # Nine digits give back the same 32-bit float.
    return " ".join(str(n) if isinstance(n, int) else f"{n:.8e}" for n in numbers)
