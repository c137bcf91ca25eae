"""Names for NumPy records, which hold the state that kernels change in place."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any
"""One element of `Records`. Inside a kernel its fields are attributes."""


def blank(count: int, kind: np.dtype[np.void]) -> Records:
    """Room for `count` records, without the cost of clearing it."""
    return np.empty(count * kind.itemsize, np.uint8).view(kind)
