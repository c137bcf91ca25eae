"""Keeping each object's id from frame to frame."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from avgym.core.boxes import Box
from avgym.core.types import Floats

KEEP_S, KEEP_FRAMES = 1.0, 2
"""An object that is missed keeps its id until both have passed."""
MIN_SIMILARITY = -0.25
"""A little under that of two equal boxes that only touch, since small ones jump that far."""
MAX_PREDICTION_S = 0.5
"""A box is never carried further than it would move in this time."""
VELOCITY_GAIN = 0.5
"""The share of each frame's velocity that goes into the running one."""
SIZE_PENALTY = 0.2
"""Taken off the similarity for each factor of e between two areas."""


@dataclass
class _Track:
    box: Box
    seen_s: float
    missed: int = 0
    velocity_px_s: Floats = field(default_factory=lambda: np.zeros(4))
    """Of each edge."""

    def edges_at(self, time_s: float) -> Floats:
        edges = np.array(self.box[1:5])
        moved = edges + self.velocity_px_s * min(time_s - self.seen_s, MAX_PREDICTION_S)
        return moved if (moved[2:] > moved[:2]).all() else edges

    def see(self, box: Box, time_s: float) -> None:
        if time_s > self.seen_s:
            velocity = np.subtract(box[1:5], self.box[1:5]) / (time_s - self.seen_s)
            self.velocity_px_s += VELOCITY_GAIN * (velocity - self.velocity_px_s)
        self.box, self.seen_s, self.missed = box._replace(id=self.box.id), time_s, 0


class Tracker:
    """Matches boxes, best pair first, to where the objects of their class should now be."""

    def __init__(self) -> None:
        self._tracks: list[_Track] = []
        self._ids = count(1)

    def update(self, boxes: Sequence[Box], time_s: float) -> list[Box]:
        """The same boxes, with ids."""
        tracks = [t for t in self._tracks if time_s - t.seen_s <= KEEP_S or t.missed < KEEP_FRAMES]
        owners = _match(boxes, tracks, time_s)
        for track in tracks:
            track.missed += 1
        for place, box in enumerate(boxes):
            if place in owners:
                owners[place].see(box, time_s)
            else:
                owners[place] = _Track(box._replace(id=next(self._ids)), time_s)
                tracks.append(owners[place])
        self._tracks = tracks
        return [owners[place].box for place in range(len(boxes))]

    def predict(self, time_s: float) -> list[Box]:
        """The latest boxes, moved on to where they should be by a later time."""
        return [
            Box._make([track.box.name, *track.edges_at(time_s).tolist(), *track.box[5:]])
            for track in self._tracks
            if not track.missed
        ]


def _match(boxes: Sequence[Box], tracks: Sequence[_Track], time_s: float) -> dict[int, _Track]:
    owners: dict[int, _Track] = {}
    if not (boxes and tracks):
        return owners
    similarity = _similarity(
        np.array([box[1:5] for box in boxes])[:, None],
        np.array([track.edges_at(time_s) for track in tracks]),
    )
    similarity[np.array([b.name for b in boxes])[:, None] != [t.box.name for t in tracks]] = -np.inf
    while similarity.max() > MIN_SIMILARITY:
        place, track = divmod(int(similarity.argmax()), len(tracks))
        owners[place] = tracks[track]
        similarity[place] = similarity[:, track] = -np.inf
    return owners


def _similarity(a: Floats, b: Floats) -> Floats:
    """Distance-IoU, which still ranks boxes that do not overlap, less a cost for unequal sizes."""
    low, high = np.minimum(a, b), np.maximum(a, b)
    shared = np.clip(low[..., 2:] - high[..., :2], 0, None).prod(-1)
    area_a, area_b = ((edges[..., 2:] - edges[..., :2]).prod(-1) for edges in (a, b))
    apart = (((a - b)[..., :2] + (a - b)[..., 2:]) ** 2).sum(-1) / 4
    span = ((high[..., 2:] - low[..., :2]) ** 2).sum(-1)
    unequal = SIZE_PENALTY * np.abs(np.log(area_a / area_b))
    similarity: Floats = shared / (area_a + area_b - shared) - apart / span - unequal
    return similarity
