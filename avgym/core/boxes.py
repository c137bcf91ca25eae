"""A labelled rectangle in a picture: a detection, or the truth."""

from typing import NamedTuple

CLASSES = ("vehicle", "bike", "pedestrian", "traffic_light", "traffic_sign")


class Box(NamedTuple):
    """In pixels from the frame's top left corner, so a whole frame is 0, 0, width, height."""

    name: str
    """Its class."""
    xmin: float
    ymin: float
    xmax: float
    ymax: float
    score: float = 1.0
    id: int | None = None
    """The same for one object from frame to frame."""
    distance_m: float | None = None
