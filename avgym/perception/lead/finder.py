"""The vehicle ahead in our own path, by its mirror symmetry and the shadow under it."""

import math
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.types import SAME, Entry, Floats, Image, Motion, Size, size_of
from avgym.perception.detector import Detector
from avgym.perception.lanes.lane import Lane
from avgym.perception.lead import pictures as pictures
from avgym.perception.lead.path import middle_at, path_ahead
from avgym.perception.lead.rear import Rear, examine
from avgym.perception.lead.search import HELD_SCORE, by_lamps, propose
from avgym.perception.lead.track import FIRM_S, Track, width_from_ground, width_m
from avgym.perception.lead.view import TILT_RAD, View, survey

FOUND_SCORE, CONFIRMING_SCORE = 1.05, 0.9
ENTER_PATH_M, LEAVE_PATH_M = 1.45, 2.0
"""How far off the middle of our path a vehicle is when it becomes ours, and when it leaves."""
ASTRAY_S = 2.5
"""How long a long-followed vehicle must stay outside. The lane wavers where it is hidden."""
FARTHEST_M = 58.0
NARROWEST_M, WIDEST_M = 1.4, 2.6
MOST_SHADOWS = 2
SIGHTINGS = 3
"""How many frames must show a vehicle before it is reported."""
HOLD_S, COAST_S = 1.5, 0.4
"""How long a vehicle outlasts its evidence: while it is still recognised, and when it is not."""
TALLNESS = 0.85
"""The box's height over its width. The roof is not looked for."""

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
        self._frames = 0

    def __call__(self, frame: Image, motion: Motion) -> Lead | None:
        view = self._view(frame)
        self._path, self._rears = path_ahead(self.lane, motion.curvature_per_m), []
        veil, murky = survey(view)
        view = View(*view[:-1], veil)
        self._tracks = [t for t in self._tracks if self._keep(view, t, motion, murky)]
        rear = self._nearest_new(view, murky)
        if rear is not None:
            self._tracks = [t for t in self._tracks if t.confirmed or t.unseen_s == 0][:2]
            self._tracks.append(Track(view, rear, motion))
        for track in self._tracks:
            track.confirmed |= self._frames == 0 or track.sightings >= SIGHTINGS
        self._frames += 1
        firm = [t for t in self._tracks if t.firm and not t.oncoming]
        self._tracks = [t for t in self._tracks if not any(f.replaces(t) for f in firm)]
        leads = [t for t in self._tracks if t.confirmed and not t.oncoming]
        if not leads:
            return None
        lead = min(leads, key=lambda track: track.distance_m)
        closing_mps = lead.closing_mps if lead.closing_known else None
        return Lead(self._box(lead), lead.distance_m, closing_mps)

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
        followed = [examine(view, t.right, t.down, t.distance_m) for t in self._tracks]
        empty_road = Rear(0.0, view.height_m / 20, 0.09, 20.0)
        shadows = pictures.path_picture(view, self._path, FARTHEST_M, ENTER_PATH_M)
        for rear in (*self._rears, *followed):
            pictures.underline(shadows, view, rear, rear.score > FOUND_SCORE)
        best = max(followed or self._rears, key=_score, default=empty_road)
        close_up, edges = pictures.scan_pictures(view, best)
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

    def _keep(self, view: View, track: Track, motion: Motion, murky: bool) -> bool:
        """Follow a vehicle into this frame, and say whether it is still there and in our path."""
        recognised = track.follow(view, motion)
        if not (recognised and track.confirmed and self._frames % 2):
            self._measure(view, track, recognised, murky)
        limit_s = (HOLD_S if recognised else COAST_S) if track.confirmed else 0.15
        astray = self._beside_m(track.right, track.distance_m) / LEAVE_PATH_M
        haste = astray**2 * (4 if track.closing_mps > motion.speed_mps + 1 else 1)
        track.astray_s = track.astray_s + haste * motion.elapsed_s if astray > 1 else 0.0
        ours = track.astray_s <= min(ASTRAY_S, 0.3 * track.age_s)
        return track.unseen_s <= limit_s and ours and track.distance_m < 1.2 * FARTHEST_M

    def _measure(self, view: View, track: Track, recognised: bool, murky: bool) -> None:
        range_m = min(max(track.distance_m, 1.6 / track.width), 2.3 / track.width)
        rear = examine(view, track.right, track.down, range_m)
        if murky and rear.score < FOUND_SCORE:
            rear = max(rear, by_lamps(view, range_m, track.right * range_m), key=_score)
        self._rears.append(rear)
        if rear.score > (HELD_SCORE if track.confirmed else CONFIRMING_SCORE) and track.covers(
            rear
        ):
            track.sight(view, rear, recognised, sure=rear.score > FOUND_SCORE)
        elif recognised and rear.shadow == 0 and rear.sides > 0.3 and track.distance_m < 10:
            # Close up, the bonnet or the frame's edge may hide the road under it.
            track.unseen_s = 0.0

    def _nearest_new(self, view: View, murky: bool) -> Rear | None:
        """The best evidence of a vehicle in our path that is nearer than the one we follow."""
        limit_m = min(
            (t.distance_m for t in self._tracks if t.firm and not t.oncoming), default=math.inf
        )
        # Video leaves time to spread the work: a followed vehicle is measured on even frames and
        # nearer ones are sought on odd ones, or else each frame gets half of the ranges.
        if limit_m < math.inf and self._frames % 2 == 0:
            return None
        turn = (self._frames % 2, 2) if limit_m == math.inf and self._frames > 0 else (0, 1)
        shadows = MOST_SHADOWS * (2 if self._frames == 0 else 1)
        rears = propose(view, self._path, 0.9 * limit_m, turn, shadows, murky)
        self._rears += rears
        best: Rear | None = None
        for rear in sorted(rears, key=_score, reverse=True):
            if rear.score < FOUND_SCORE:
                break
            if rear.score * _fit(rear, view.height_m) < FOUND_SCORE:
                continue
            distance_m = width_m(*width_from_ground(rear, view.height_m)) / rear.width
            ours = distance_m < FARTHEST_M and self._beside_m(rear.right, distance_m) < ENTER_PATH_M
            new = not any(t.covers(rear) for t in self._tracks if t.unseen_s < FIRM_S)
            if ours and new and (best is None or rear.down > best.down + 0.4 * best.width):
                best = rear
        return best

    def _beside_m(self, right: float, distance_m: float) -> float:
        return abs(right * distance_m - middle_at(self._path, distance_m))

    def _box(self, rear: Track | Rear) -> tuple[float, float, float, float]:
        x0, y0 = self._pixel(rear.right - rear.width / 2, rear.down - TALLNESS * rear.width)
        x1, y1 = self._pixel(rear.right + rear.width / 2, rear.down)
        return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)

    def _pixel(self, right: float, down: float) -> tuple[float, float]:
        u, v, depth = [a + b * right + c * down for a, b, c in self._matrix.tolist()]
        width, height = self._size
        return min(max(u / depth, 0.0), width - 1.0), min(max(v / depth, 0.0), height - 1.0)


def _fit(rear: Rear, height_m: float) -> float:
    """1 if a vehicle of its size can stand where it does, and less the more the road must tilt."""
    least, most = (rear.width * height_m / width_m for width_m in (WIDEST_M, NARROWEST_M))
    tilt_rad = max(least - rear.down, rear.down - most, 0.0)
    return 1 / (1 + (tilt_rad / (2 * TILT_RAD)) ** 2)
