"""A plain function as a driver: from an image to `(picture, steer, throttle, brake)`."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from avgym._io import plugins
from avgym.core.agent import Observation
from avgym.core.types import Image
from avgym.errors import BadValueError
from avgym.evaluation.config import Config
from avgym.evaluation.drivers import Driver, load_driver


class VisionFunction:
    frame: Image
    """What the next `act` is to look at."""

    def __init__(self, spec: str) -> None:
        self.picture: Image | None = None
        self._spec = spec
        self.reload()

    def reload(self) -> None:
        """Take up any edit to the file."""
        self._function = plugins.load("agents", self._spec)

    def act(self, observation: Observation) -> Any:
        # A copy, since drawing on the image is the natural thing to do, and it may be recorded.
        answer = self._function(self.frame.copy())
        if not isinstance(answer, tuple | list) or len(answer) != 4:
            raise BadValueError(
                "Return four things: picture, steer, throttle, brake. Any of them may be None."
            )
        self.picture = _picture(answer[0])
        steer, throttle, brake = map(number_or_none, answer[1:], ("steer", "throttle", "brake"))
        if brake and brake > 0:
            return steer, -brake
        return steer, None if throttle is None else max(throttle, 0.0)


def number_or_none(value: Any, name: str) -> float | None:
    """Clipped to [-1, 1]."""
    if value is None:
        return None
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        shown = " ".join(repr(value).split())
        raise BadValueError(f"Its {name} is {shown:.40}. Give a number, or None.")
    return min(max(number, -1.0), 1.0)


def load_any_driver(spec: str, config: Config) -> Driver:
    """As `load_driver`, and also `file.py:function`."""
    if plugins.names_a_file(spec):
        found = plugins.load("agents", spec)
        if callable(found) and not isinstance(found, type):
            return Driver(spec, VisionFunction(spec), Path(spec.rpartition(":")[0]))
    return load_driver(spec, config)


def _picture(picture: Any) -> Image | None:
    if picture is None:
        return None
    is_array = isinstance(picture, np.ndarray) and picture.dtype.kind in "buif" and picture.size
    if not (is_array and picture.ndim >= 2 and picture.shape[2:] in ((), (1,), (3,), (4,))):
        raise BadValueError("Its picture must be a grey or RGB array, or None.")
    shown: Image = np.atleast_3d(picture)[..., :3].copy()
    return shown[..., 0] if shown.shape[2] == 1 else shown
