"""A person on or near our path: an upright shape whose gradients a linear classifier accepts.

The method is Dalal and Triggs's (2005). The weights were learned from the simulator's people.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.types import OPPOSITE, SAME, Entry, Image, Motion, size_of
from avgym.perception.detector import URGENT_S, WHOLE, Area, Detector
from avgym.perception.junction.uprights import Uprights
from avgym.perception.lead.path import path_ahead

WEIGHTS_FILE = Path(__file__).with_name("pedestrian_weights.txt")
NEAR_PATH_M = 4.5
FOUND_SCORE, HELD_SCORE = 0.0, -2.0
"""The log odds that start a track, and that keep one."""
SIGHTINGS, HOLD_S, UNCONFIRMED_S = 3, 1.0, 0.15
GATE_M, GATE_SHARE, GAIN, RATE_GAIN = 0.7, 0.25, 0.5, 0.15
_DRAWN = (255, 190, 60)


class Pedestrian(NamedTuple):
    distance_m: float
    right_m: float
    """Of the middle of our path."""
    right_mps: float


@dataclass
class _Track:
    ahead_m: float
    right_m: float
    """Of the camera."""
    right_mps: float = 0.0
    sightings: int = 1
    unseen_s: float = 0.0


class PedestrianFinder(Detector):
    entries = (
        Entry("pedestrian_seen", 1.0, SAME),
        Entry("pedestrian_distance", 30.0, SAME),
        Entry("pedestrian_right", 4.0, OPPOSITE),
        Entry("pedestrian_crossing", 1.5, OPPOSITE),
    )
    longest_wait_s = URGENT_S

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self._uprights, self._weights = Uprights(camera, (64, 36)), np.loadtxt(WEIGHTS_FILE)
        self.reset()

    def reset(self) -> None:
        self._tracks: list[_Track] = []

    def __call__(self, frame: Image, motion: Motion) -> Pedestrian | None:
        self._path = path = path_ahead(self.lane, motion.curvature_per_m)
        found = self._candidates(frame)
        still = math.isnan(motion.speed_mps)
        if still:
            self.reset()
        for track in self._tracks:
            self._follow(track, found, motion)
        self._tracks = [
            one
            for one in self._tracks
            if one.unseen_s < (HOLD_S if one.sightings >= SIGHTINGS else UNCONFIRMED_S)
        ]
        self._tracks += [_Track(one[1], one[2]) for one in found if one[0] > FOUND_SCORE]
        people = [
            Pedestrian(
                one.ahead_m, one.right_m - float(np.interp(one.ahead_m, *path)), one.right_mps
            )
            for one in self._tracks
            if (still or one.sightings >= SIGHTINGS) and one.ahead_m > 0
        ]
        near = (one for one in people if abs(one.right_m) < NEAR_PATH_M)
        return min(near, key=lambda one: abs(one.right_m), default=None)

    def area_to_follow(self) -> Area | None:
        new = (one.sightings < SIGHTINGS and not one.unseen_s for one in self._tracks)
        return WHOLE if any(new) else None

    def predict(self, found: Pedestrian | None, motion: Motion) -> Pedestrian | None:
        if found is None:
            return None
        distance_m = max(found.distance_m - motion.speed_mps * motion.elapsed_s, 0.0)
        right_m = found.right_m + found.right_mps * motion.elapsed_s
        return Pedestrian(distance_m, right_m, found.right_mps)

    def observe(self, found: Pedestrian | None) -> tuple[float, ...]:
        return (1.0, *found) if found else (0.0,) * len(self.entries)

    def report(self, found: Pedestrian | None) -> dict[str, Any]:
        values = {key: round(one, 2) for key, one in found._asdict().items()} if found else None
        return {"pedestrian": values}

    def draw(self, picture: Image, found: Pedestrian | None) -> None:
        if found:
            right_m = (
                found.right_m + np.interp(found.distance_m, *self._path) + np.array([-0.4, 0.4])
            )
            corners = self.camera.to_pixels(size_of(picture), found.distance_m, right_m, (1.8, 0.0))
            if np.isfinite(corners).all():
                top_left, bottom_right = np.round(corners.clip(-1e4, 1e4)).astype(int).tolist()
                cv2.rectangle(picture, top_left, bottom_right, _DRAWN, 2)

    def _candidates(self, frame: Image) -> list[tuple[float, float, float]]:
        """The score, distance and place of each, best first."""
        if size_of(frame) != self._uprights.size:
            self._uprights = Uprights(self.camera, size_of(frame))
        places = self._uprights.find(frame, self._path, NEAR_PATH_M)
        scores = self._uprights.describe(frame, places) @ self._weights[:-1] + self._weights[-1]
        found: list[tuple[float, float, float]] = []
        for score, (ahead_m, right_m) in sorted(zip(scores.tolist(), places, strict=True))[::-1]:
            apart_m = (abs(right_m * other[1] / ahead_m - other[2]) for other in found)
            if score > HELD_SCORE and min(apart_m, default=math.inf) > GATE_M:
                found.append((score, ahead_m, right_m))
        return found

    def _follow(
        self, track: _Track, found: list[tuple[float, float, float]], motion: Motion
    ) -> None:
        dt, moved_m = motion.elapsed_s, motion.speed_mps * motion.elapsed_s
        track.ahead_m -= moved_m
        track.right_m += track.right_mps * dt - motion.curvature_per_m * moved_m * track.ahead_m
        track.unseen_s += dt
        for one in found:
            _, ahead_m, right_m = one
            aside_m = right_m * track.ahead_m / ahead_m - track.right_m
            if abs(aside_m) < GATE_M and abs(ahead_m - track.ahead_m) < GATE_SHARE * ahead_m:
                farther = 1 + GAIN / 2 * (ahead_m / track.ahead_m - 1)
                track.ahead_m *= farther
                track.right_m = (track.right_m + GAIN * aside_m) * farther
                track.right_mps += RATE_GAIN * aside_m / max(dt, 0.01)
                track.sightings, track.unseen_s = track.sightings + 1, 0.0
                found.remove(one)
                return
