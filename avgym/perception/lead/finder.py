"""The vehicle ahead in our own path, by its mirror symmetry and the shadow under it."""

import math
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.types import SAME, Entry, Floats, Image, Motion, Size, size_of
from avgym.perception.detector import Area, Detector
from avgym.perception.lanes.lane import Lane
from avgym.perception.lead import pictures
from avgym.perception.lead.path import (
    ENTER_PATH_M,
    FARTHEST_M,
    FOLLOWED_RANGE_RATIO,
    LEAVE_PATH_M,
    middle_at,
    path_ahead,
)
from avgym.perception.lead.rear import Rear, examine
from avgym.perception.lead.search import HELD_SCORE, by_lamps, propose, visibility
from avgym.perception.lead.track import FRESH_S, Track, width_from_ground, width_m
from avgym.perception.lead.view import TILT_RAD, View

FOUND_SCORE, CONFIRMING_SCORE = 1.05, 0.9
"""The `Rear.score` that starts a track, and that counts as a sighting of an unconfirmed one."""
NARROWEST_M, WIDEST_M, HALVING_TILT_RAD = 1.4, 2.6, 2 * TILT_RAD
"""A vehicle's width. One that fits only if the road tilts this much gets half its score."""
MAX_SHADOWS, MAX_OLD_TRACKS = 2, 2
"""Examined in one frame, and kept beside a new track."""
NEARER_SHARE = 0.9
"""New vehicles are sought up to this share of the followed one's distance."""
NEARER_WIDTHS = 0.4
"""A weaker rear is preferred if it stands this many widths lower in the picture."""
SIGHTINGS = 3
"""How many frames must show a vehicle before it is reported."""
HOLD_S, COAST_S, UNCONFIRMED_S = 1.5, 0.4, 0.15
"""How long a track outlasts its evidence: while it is recognised, when not, and unconfirmed."""
OFF_PATH_S, OFF_PATH_AGE_SHARE = 2.5, 0.3
"""How long a vehicle may stay outside our path, since the lane wavers where it is hidden."""
APPROACHING_MPS, APPROACHING_RATE = 1, 4
"""For one that closes this much faster than we drive, that time runs this many times as fast."""
SCAN_WIDTHS_M = (1.6, 2.3)
"""A followed vehicle is scanned as if its width lay between these."""
CLOSE_M, CLOSE_SIDES = 10, 0.3
"""Nearer than this the bonnet may hide its shadow, and this much of `Rear.sides` is enough."""
SPREAD_S = 0.15
"""Frames that are searched within this of each other share the work."""
UNMEASURED_S = 0.15
"""Between searches, an outline that is older than this is measured in the next frame."""
MATCHED_WIDTHS, MEASURED_WIDTHS = (1.4, 1.6, 0.8), (2.3, 1.7, 1.0)
"""How far beside, above and below its foot a vehicle's template is sought, and its outline."""
STANDING_MPS = 0.3
BOX_HEIGHT_WIDTHS = 0.85
"""The roof is not looked for."""

_score = attrgetter("score")


@dataclass(frozen=True, slots=True)
class Lead:
    """The nearest vehicle in our path."""

    box: tuple[float, float, float, float]
    """`x0, y0, x1, y1` in pixels."""
    distance_m: float
    """From the camera to its rear."""
    closing_mps: float | None
    """Positive when the gap shrinks. None until it has been followed for a moment."""


class LeadFinder(Detector):
    """Finds the vehicle ahead, and follows it from frame to frame."""

    entries = (
        Entry("lead_seen", 1.0, SAME),
        Entry("lead_distance", 50.0, SAME),
        Entry("lead_closing", 10.0, SAME),
    )

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self.lane: Lane | None = None
        """This frame's lane, if somebody knows it. It bends the path."""
        self._size: Size = (0, 0)
        self._path: Floats = np.zeros((2, 1))
        self._rears: list[Rear] = []
        self.reset()

    def reset(self) -> None:
        self._tracks: list[Track] = []
        self._frames, self._unsearched_s, self._unmeasured_s = 0, 0.0, 0.0
        self._scan_pictures = pictures.NO_SCAN

    def __call__(self, frame: Image, motion: Motion) -> Lead | None:
        if frame.size < 4:  # The kernels read four bytes at a time.
            return None
        view = self._view(frame)
        self._path = path_ahead(self.lane, motion.curvature_per_m, self.camera.right_m)
        self._rears = []
        self._unsearched_s += motion.elapsed_s
        self._shares_work = self._unsearched_s < SPREAD_S
        measuring = self.searching or self._unmeasured_s > UNMEASURED_S
        self._unmeasured_s = 0.0 if measuring else self._unmeasured_s + motion.elapsed_s
        if self.searching or not self._frames:
            self._visibility, self._unsearched_s = visibility(view), 0.0
        dark_level, low_visibility = self._visibility
        view = View(*view[:-1], dark_level)
        self._tracks = [t for t in self._tracks if self._keep(view, t, motion, measuring)]
        rear = self._nearest_new(view, low_visibility) if self.searching else None
        if rear is not None:
            self._tracks = [t for t in self._tracks if t.confirmed or t.unseen_s == 0][
                :MAX_OLD_TRACKS
            ]
            self._tracks.append(Track(view, rear, motion))
        for track in self._tracks:
            track.confirmed |= self._frames == 0 or track.sightings >= SIGHTINGS
        self._frames += 1
        fresh = [t for t in self._tracks if t.fresh and not t.oncoming]
        self._tracks = [t for t in self._tracks if not any(f.replaces(t) for f in fresh)]
        leads = [t for t in self._tracks if t.confirmed and not t.oncoming]
        if not leads:
            return None
        lead = min(leads, key=lambda track: track.distance_m)
        return Lead(self._box(lead), lead.distance_m, lead.gap.known_closing_mps)

    def area_to_follow(self) -> Area | None:
        all_stand = all(
            one.confirmed and one.gap.own_speed_mps + abs(one.gap.closing_mps) < STANDING_MPS
            for one in self._tracks
        )
        return None if all_stand else self.area_of_tracks()

    def area_of_tracks(self) -> Area | None:
        """What it would read of the next frame to follow its vehicles."""
        corners, measuring = [], self._unmeasured_s > UNMEASURED_S
        for one in self._tracks:
            reach = MEASURED_WIDTHS if measuring or not one.confirmed else MATCHED_WIDTHS
            beside, above, below = (share * one.width + TILT_RAD for share in reach)
            corners += [self._pixel(one.right - beside, one.down - above)]
            corners += [self._pixel(one.right + beside, one.down + below)]
        if not corners:
            return None
        (width, height), (us, vs) = self._size, zip(*corners, strict=True)
        return min(us) / width, min(vs) / height, max(us) / width, max(vs) / height

    def predict(self, found: Lead | None, motion: Motion) -> Lead | None:
        closed_m = (found.closing_mps or 0.0) * motion.elapsed_s if found else 0.0
        return found and replace(found, distance_m=found.distance_m - closed_m)

    def observe(self, found: Lead | None) -> tuple[float, float, float]:
        if found is None:
            return 0.0, 0.0, 0.0
        return 1.0, found.distance_m, found.closing_mps or 0.0

    def report(self, found: Lead | None) -> dict[str, Any]:
        if found is None:
            return {"lead": None}
        lead = {
            "box": [round(edge, 1) for edge in found.box],
            "distance_m": round(found.distance_m, 2),
            "closing_mps": None if found.closing_mps is None else round(found.closing_mps, 2),
        }
        return {"lead": lead}

    def draw(self, picture: Image, found: Lead | None) -> None:
        if found is None:
            return
        zoom, scale = picture.shape[1] / self._size[0], max(picture.shape[1] / 1400, 0.4)
        x0, y0, x1, y1 = (round((edge + 0.5) * zoom) for edge in found.box)
        cv2.rectangle(picture, (x0, y0), (x1, y1), pictures.BOX, max(1, round(3 * scale)))
        text = f"{found.distance_m:.0f} m"
        if found.closing_mps is not None:
            text += f", closing {round(found.closing_mps)} m/s"
        at = (x0, y1 + round(30 * scale))
        for colour, weight in (((0, 0, 0), 3), (pictures.BOX, 1)):
            cv2.putText(
                picture, text, at, cv2.FONT_HERSHEY_SIMPLEX, scale, colour, weight, cv2.LINE_AA
            )

    def stages(self, frame: Image) -> dict[str, Image]:
        view = self._view(frame)
        shadows = pictures.path_picture(view, self._path, FARTHEST_M, ENTER_PATH_M)
        for rear in self._rears:
            pictures.underline(shadows, view, rear, rear.score > FOUND_SCORE)
        for track in self._tracks:
            pictures.underline(shadows, view, track, track.confirmed)
        scanned = [rear for rear in self._rears if not math.isnan(rear.scan_down)]
        best = max(scanned, key=_score, default=None)
        # A followed vehicle is scanned on every second frame, and its pictures stay in between.
        if best and (best.score > HELD_SCORE or not self._tracks):
            self._scan_pictures = pictures.scan_pictures(view, best)
        elif not self._tracks:
            self._scan_pictures = pictures.NO_SCAN
        close_up, edges = self._scan_pictures
        return {
            "path and shadows": shadows,
            "scan lines and peaks": close_up,
            "edges and axis": edges,
        }

    def _view(self, frame: Image) -> View:
        if size_of(frame) != self._size:
            self._size = size = size_of(frame)
            self._usable = self.camera.usable(size if self.camera.ignore else (0, 0))
            self._matrix = self.camera.matrix(size) * (1, 1, -1)
            self._focal_px = self.camera.focal_px(size)
        pixels = np.ascontiguousarray(frame)
        return View(pixels, self._usable, self._matrix, self._focal_px, self.camera.height_m, 0.0)

    def _keep(self, view: View, track: Track, motion: Motion, measuring: bool) -> bool:
        """Follow a vehicle into this frame, and say whether it is still there and in our path."""
        recognised = track.follow(view, motion)
        postponed = recognised and self._shares_work and self._frames % 2
        if not track.confirmed or (measuring and not postponed):
            self._measure(view, track, recognised, self._visibility[1])
        limit_s = (HOLD_S if recognised else COAST_S) if track.confirmed else UNCONFIRMED_S
        off_path = self._beside_m(track.right, track.distance_m) / LEAVE_PATH_M
        approaching = track.gap.closing_mps > motion.speed_mps + APPROACHING_MPS
        rate = off_path**2 * (APPROACHING_RATE if approaching else 1)
        track.off_path_s = track.off_path_s + rate * motion.elapsed_s if off_path > 1 else 0.0
        ours = track.off_path_s <= min(OFF_PATH_S, OFF_PATH_AGE_SHARE * track.age_s)
        in_range = track.distance_m < FOLLOWED_RANGE_RATIO * FARTHEST_M
        return track.unseen_s <= limit_s and ours and in_range

    def _measure(self, view: View, track: Track, recognised: bool, low_visibility: bool) -> None:
        nearest_m, farthest_m = SCAN_WIDTHS_M[0] / track.width, SCAN_WIDTHS_M[1] / track.width
        range_m = min(max(track.distance_m, nearest_m), farthest_m)
        rear = examine(view, track.right, track.down, range_m)
        if low_visibility and rear.score < FOUND_SCORE:
            rear = max(rear, by_lamps(view, range_m, track.right * range_m), key=_score)
        self._rears.append(rear)
        min_score = HELD_SCORE if track.confirmed else CONFIRMING_SCORE
        if rear.score > min_score and track.covers(rear):
            track.measure(view, rear, recognised, sure=rear.score > FOUND_SCORE)
        elif (
            recognised
            and rear.shadow == 0
            and rear.sides > CLOSE_SIDES
            and track.distance_m < CLOSE_M
        ):
            track.unseen_s = 0.0

    def _nearest_new(self, view: View, low_visibility: bool) -> Rear | None:
        """The best evidence of a vehicle in our path that is nearer than the one we follow."""
        limit_m = min(
            (t.distance_m for t in self._tracks if t.fresh and not t.oncoming), default=math.inf
        )
        # Video leaves time to spread the work: a followed vehicle is measured on even frames and
        # nearer ones are sought on odd ones, or else each frame gets half of the ranges.
        if self._shares_work and limit_m < math.inf and self._frames % 2 == 0:
            return None
        spreads = self._shares_work and self._frames > 0
        ranges = (self._frames % 2, 2) if spreads and limit_m == math.inf else (0, 1)
        shadows = MAX_SHADOWS * (1 if spreads else 2)
        rears = propose(view, self._path, NEARER_SHARE * limit_m, ranges, shadows, low_visibility)
        self._rears += rears
        best: Rear | None = None
        for rear in sorted(rears, key=_score, reverse=True):
            if rear.score < FOUND_SCORE:
                break
            if rear.score * _fit(rear, view.height_m) < FOUND_SCORE:
                continue
            distance_m = width_m(*width_from_ground(rear, view.height_m)) / rear.width
            ours = distance_m < FARTHEST_M and self._beside_m(rear.right, distance_m) < ENTER_PATH_M
            new = not any(t.covers(rear) for t in self._tracks if t.unseen_s < FRESH_S)
            nearer = best is None or rear.down > best.down + NEARER_WIDTHS * best.width
            if ours and new and nearer:
                best = rear
        return best

    def _beside_m(self, right: float, distance_m: float) -> float:
        return abs(right * distance_m - middle_at(self._path, distance_m))

    def _box(self, rear: Track) -> tuple[float, float, float, float]:
        x0, y0 = self._pixel(
            rear.right - rear.width / 2, rear.down - BOX_HEIGHT_WIDTHS * rear.width
        )
        x1, y1 = self._pixel(rear.right + rear.width / 2, rear.down)
        return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)

    def _pixel(self, right: float, down: float) -> tuple[float, float]:
        u, v, depth = [a + b * right + c * down for a, b, c in self._matrix.tolist()]
        width, height = self._size
        return min(max(u / depth, 0.0), width - 1.0), min(max(v / depth, 0.0), height - 1.0)


def _fit(rear: Rear, height_m: float) -> float:
    """1 if a vehicle of its size can stand where it does, and less the more the road must tilt."""
    lowest, highest = (rear.width * height_m / width_m for width_m in (WIDEST_M, NARROWEST_M))
    tilt_rad = max(lowest - rear.down, rear.down - highest, 0.0)
    return 1 / (1 + (tilt_rad / HALVING_TILT_RAD) ** 2)
