"""One-instruction forms of what Python spells with checks for NaN and for negative indices."""

from typing import Any

import numpy as np

from avgym.core.kernel import kernel


@kernel
def larger(a: Any, b: Any) -> Any:
    return a if a > b else b


@kernel
def smaller(a: Any, b: Any) -> Any:
    return a if a < b else b


@kernel
def clipped(x: Any, lowest: Any, highest: Any) -> Any:
    return smaller(larger(x, lowest), highest)


@kernel
def index_of(place: Any) -> Any:
    """For a place that is known not to be negative."""
    return np.uint64(np.int64(place))
