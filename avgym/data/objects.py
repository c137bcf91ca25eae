"""The true objects that a recording stores with a step, as boxes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from avgym.core.boxes import CLASSES, Box
from avgym.errors import AvgymError

NOTE = "objects"
"""Their key in `Step.notes`. Without it, they were not recorded."""


def boxes_of(objects: Sequence[Mapping[str, Any]]) -> list[Box]:
    try:
        if not isinstance(objects, list | tuple):
            raise TypeError
        return [_box(each) for each in objects]
    except (KeyError, TypeError, ValueError, OverflowError):
        raise AvgymError(
            "The recording's objects are not as `record --boxes` writes them. Record it again."
        ) from None


def _box(found: Mapping[str, Any]) -> Box:
    xmin, ymin, xmax, ymax = (float(found["bbox_2d"][key]) for key in Box._fields[1:5])
    is_rectangle = math.isfinite(xmin + ymin + xmax + ymax) and xmin < xmax and ymin < ymax
    if found["class"] not in CLASSES or not is_rectangle:
        raise ValueError
    known = {key: kind(found[key]) for key, kind in _OPTIONAL if found.get(key) is not None}
    if not 0 <= known.get("distance_m", 0) < math.inf:
        raise ValueError
    return Box(found["class"], xmin, ymin, xmax, ymax, **known)


_OPTIONAL: tuple[tuple[str, Any], ...] = (("id", int), ("distance_m", float))
