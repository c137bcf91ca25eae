"""The shared memory through which frames and sensor arrays leave the client process."""

from __future__ import annotations

import math
import mmap
import os
import sys
import tempfile
import uuid
from pathlib import Path
from typing import TYPE_CHECKING, Any, Dict, Tuple

import numpy as np

if TYPE_CHECKING:
    from avgym.backends.carla.client_config import ClientConfig

LIDAR_POINTS_PER_S, RADAR_POINTS_PER_S = 320_000, 3_000
_ALIGNMENT = 64

Arrays = Dict[str, Any]
Shapes = Dict[str, Tuple[Tuple[int, ...], str]]
"""Each array's shape and type."""


def shapes_for(config: ClientConfig) -> Shapes:
    """Of the arrays that come back. A cloud of points fills only its first rows."""
    width, height = config.size
    shapes: Shapes = {
        "camera": ((height, width, 4), "uint8"),
        "depth": ((height, width), "float32"),
        "segmentation": ((height, width), "uint8"),
        "gnss": ((3,), "float64"),
        "imu": ((7,), "float32"),
        "lidar": ((math.ceil(2 * LIDAR_POINTS_PER_S * config.step_s), 4), "float32"),
        "radar": ((math.ceil(2 * RADAR_POINTS_PER_S * config.step_s), 4), "float32"),
        "obstacle": ((1,), "float32"),
    }
    depth = ["depth"] if config.carla.boxes else []
    return {name: shapes[name] for name in ("camera", *config.carla.sensors, *depth)}


class Exchange:
    """An array for the camera and for each sensor."""

    def __init__(self, shapes: Shapes, handle: str | None = None) -> None:
        """With a `handle`, this joins the memory of the process that started this one."""
        sizes = [math.prod(shape) * np.dtype(kind).itemsize for shape, kind in shapes.values()]
        starts = np.cumsum([0, *(size + -size % _ALIGNMENT for size in sizes)]).tolist()
        self.inherited: tuple[int, ...] = ()
        """The file descriptors that a child needs."""
        if sys.platform == "win32":
            self.handle = handle or f"avgym-{uuid.uuid4()}"
            memory = mmap.mmap(-1, starts[-1], self.handle)
        else:
            # A file with no name cannot be left behind, however either process ends.
            self.inherited = (int(handle) if handle else _nameless_file(starts[-1]),)
            self.handle = str(self.inherited[0])
            memory = mmap.mmap(self.inherited[0], starts[-1])
        self.arrays: Arrays = {
            name: np.ndarray(shape, kind, memory, start)
            for (name, (shape, kind)), start in zip(shapes.items(), starts)
        }

    def close(self) -> None:
        """The memory itself lasts as long as any array that looks into it."""
        inherited, self.inherited = self.inherited, ()
        for descriptor in inherited:
            os.close(descriptor)


def _nameless_file(size_bytes: int) -> int:
    folder = Path("/dev/shm")
    with tempfile.TemporaryFile(dir=folder if os.access(folder, os.W_OK) else None) as file:
        # Written out, since a full disk would otherwise show later, as a bus error.
        file.write(bytes(size_bytes))
        file.flush()
        return os.dup(file.fileno())
