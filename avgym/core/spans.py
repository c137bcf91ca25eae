"""Part of a frame, as a run of columns in each row."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from avgym.core.types import Size

Spans = NDArray[np.int64]
"""For each row: the first column, and one past the last. An empty row has `(width, 0)`."""


def spans_of(pixels: NDArray[np.bool_]) -> Spans:
    width, used = pixels.shape[1], pixels.any(axis=1)
    first, stop = pixels.argmax(axis=1), width - pixels[:, ::-1].argmax(axis=1)
    return np.column_stack([np.where(used, first, width), stop * used]).astype(np.int64)


def union(parts: Sequence[Spans], size: Size) -> Spans:
    stacked = np.array([np.tile((size[0], 0), (size[1], 1)), *parts], np.int64)
    return np.column_stack([stacked[..., 0].min(0), stacked[..., 1].max(0)])


def with_box(spans: Spans, box: tuple[float, float, float, float], size: Size) -> Spans:
    """A copy that also holds `(x0, y0, x1, y1)`, in fractions of the frame."""
    (x0, y0, x1, y1), (width, height), spans = box, size, spans.copy()
    first, stop = spans[max(int(y0 * height), 0) : max(int(y1 * height) + 1, 0)].T
    np.minimum(first, max(int(x0 * width), 0), out=first)
    np.maximum(stop, min(int(x1 * width) + 1, width), out=stop)
    return spans
