"""The vehicle ahead in our own path, by its mirror symmetry and the shadow under it."""

import math
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.kernel import kernel
from avgym.core.types import SAME, Entry, Floats, Image, Motion, Size, size_of
from avgym.perception import lead_search as search
from avgym.perception.detector import Detector
from avgym.perception.lanes.lane import CENTRE_DISTANCES_M, Lane
from avgym.perception.lead_search import RANGES_M, Rear, View
from avgym.perception.lead_track import FIRM_S, Track, width_from_ground, width_m

FOUND_SCORE, CONFIRMING_SCORE, HELD_SCORE = 1.05, 0.9, 0.6
ENTER_PATH_M, LEAVE_PATH_M = 1.45, 2.0
"""How far off the middle of our path a vehicle is when it becomes ours, and when it leaves."""
ASTRAY_S = 2.5
"""How long a long-followed vehicle must stay outside. The lane wavers where it is hidden."""
FARTHEST_M = 58.0
NARROWEST_M, WIDEST_M = 1.4, 2.6
LEAST_SHADOW, MOST_SHADOWS = 0.3, 2
LEAST_LAMPS = 0.25
SIGHTINGS = 3
"""How many frames must show a vehicle before it is reported."""
HOLD_S, COAST_S = 1.5, 0.4
"""How long a vehicle outlasts its evidence: while it is still recognised, and when it is not."""
TALLNESS = 0.85
"""The box's height over its width. The roof is not looked for."""

_BOX, _SHADOW, _AXIS, _PATH = (255, 170, 40), (80, 180, 255), (255, 80, 220), (40, 220, 120)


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
        self._ahead_m = self._right_m = np.zeros(1)
        self._rears: list[Rear] = []
        self.reset()

    def reset(self) -> None:
        self._tracks: list[Track] = []
        self._frames = 0

    def __call__(self, frame: Image, motion: Motion) -> Lead | None:
        view = self._view(frame)
        path = path_ahead(self.lane, motion.curvature_per_m)
        self._ahead_m, self._right_m = path[0], path[1]
        self._rears = []
        veil, murky = search.survey(view)
        view = view._replace(veil=veil)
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
        cv2.rectangle(picture, (x0, y0), (x1, y1), _BOX, max(1, round(3 * scale)))
        text = f"{found.distance_m:.0f} m"
        if found.closing_mps is not None:
            text += f", closing {round(found.closing_mps)} m/s"
        at = (x0, y1 + round(30 * scale))
        for colour, weight in (((0, 0, 0), 3), (_BOX, 1)):
            cv2.putText(
                picture, text, at, cv2.FONT_HERSHEY_SIMPLEX, scale, colour, weight, cv2.LINE_AA
            )

    def stages(self, frame: Image) -> dict[str, Image]:
        view, shadows = self._view(frame), frame.copy()
        ahead_m = np.linspace(2.0, min(FARTHEST_M, max(self._ahead_m[-1], 2.0)), 60)
        middle_m = np.interp(ahead_m, self._ahead_m, self._right_m)
        for side_m in (-ENTER_PATH_M, ENTER_PATH_M):
            edge = self._pixels((middle_m + side_m) / ahead_m, view.height_m / ahead_m)
            _stroke(shadows, edge, _PATH, 3)
        followed = [search.examine(view, t.right, t.down, t.distance_m) for t in self._tracks]
        empty_road = Rear(0.0, view.height_m / 20, 0.09, 20.0)
        best = max(followed or self._rears, key=_score, default=empty_road)
        for rear in (*self._rears, *followed):
            ends = self._pixels(rear.right + np.array([-0.5, 0.5]) * rear.width, rear.down)
            _stroke(shadows, ends, _BOX if _score(rear) > FOUND_SCORE else _SHADOW, 5)
        close_up, edges = _scan_pictures(view, best)
        return {
            "path and shadows": shadows,
            "scan lines and peaks": close_up,
            "edges and axis": edges,
        }

    def _view(self, frame: Image) -> View:
        if size_of(frame) != self._size:
            self._size = size = size_of(frame)
            self._usable = self.camera.usable(size)
            self._matrix = self.camera.matrix(size) * (1, 1, -1)
        pixels, focal_px = np.ascontiguousarray(frame), self.camera.focal_px(self._size)
        return View(pixels, self._usable, self._matrix, focal_px, self.camera.height_m, 0.0)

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
        rear = search.examine(view, track.right, track.down, range_m)
        if murky and _score(rear) < FOUND_SCORE:
            lamps, right, down, width = search.find_lamps(view, range_m, track.right * range_m)
            rear = max(rear, Rear(right, down, width, range_m, lamps, lamps_alone=True), key=_score)
        self._rears.append(rear)
        if _score(rear) > (HELD_SCORE if track.confirmed else CONFIRMING_SCORE) and track.covers(
            rear
        ):
            track.sight(view, rear, recognised, sure=_score(rear) > FOUND_SCORE)
        elif recognised and rear.shadow == 0 and rear.sides > 0.3 and track.distance_m < 10:
            # Close up, the bonnet or the frame's edge may hide the road under it.
            track.unseen_s = 0.0

    def _nearest_new(self, view: View, murky: bool) -> Rear | None:
        """The best evidence of a vehicle in our path that is nearer than the one we follow."""
        limit_m = min(
            (t.distance_m for t in self._tracks if t.firm and not t.oncoming), default=math.inf
        )
        ranges_m = RANGES_M[: np.searchsorted(RANGES_M, min(0.9 * limit_m, self._ahead_m[-1]))]
        # Video leaves time to spread the work: a followed vehicle is measured on even frames and
        # nearer ones are sought on odd ones, or else each frame gets half of the ranges.
        if limit_m < math.inf and self._frames % 2 == 0:
            return None
        if limit_m == math.inf and self._frames > 0:
            ranges_m = ranges_m[self._frames % 2 :: 2].copy()
        found = search.propose(
            view, ranges_m, np.interp(ranges_m, self._ahead_m, self._right_m), murky
        ).tolist()
        places = sorted(zip(found, ranges_m.tolist(), strict=True), reverse=True)
        rears = []
        for (shadow, right, down, *_), range_m in places[
            : MOST_SHADOWS * (2 if self._frames == 0 else 1)
        ]:
            if shadow > LEAST_SHADOW:
                rears.append(_look_twice(view, right, down, range_m))
        for (*_, lamps, right, down, width), range_m in places:
            if lamps > 0:
                rears.append(Rear(right, down, width, range_m, lamps, lamps_alone=True))
        self._rears += rears
        best: Rear | None = None
        for rear in sorted(rears, key=_score, reverse=True):
            if _score(rear) < FOUND_SCORE:
                break
            if _score(rear) * _fit(rear, view.height_m) < FOUND_SCORE:
                continue
            distance_m = width_m(*width_from_ground(rear, view.height_m)) / rear.width
            ours = distance_m < FARTHEST_M and self._beside_m(rear.right, distance_m) < ENTER_PATH_M
            new = not any(t.covers(rear) for t in self._tracks if t.unseen_s < FIRM_S)
            if ours and new and (best is None or rear.down > best.down + 0.4 * best.width):
                best = rear
        return best

    def _beside_m(self, right: float, distance_m: float) -> float:
        return abs(right * distance_m - float(np.interp(distance_m, self._ahead_m, self._right_m)))

    def _pixels(self, right: Any, down: Any) -> Floats:
        seen = np.stack(np.broadcast_arrays(1.0, right, down), -1) @ self._matrix.T
        pixels: Floats = seen[..., :2] / seen[..., 2:]
        return pixels

    def _box(self, rear: Track | Rear) -> tuple[float, float, float, float]:
        left, right = rear.right - rear.width / 2, rear.right + rear.width / 2
        corners = [[1, 1], [left, right], [rear.down - TALLNESS * rear.width, rear.down]]
        us, vs, depths = (self._matrix @ np.array(corners)).tolist()
        x0, x1 = sorted(
            min(max(u / d, 0.0), self._size[0] - 1.0) for u, d in zip(us, depths, strict=True)
        )
        y0, y1 = sorted(
            min(max(v / d, 0.0), self._size[1] - 1.0) for v, d in zip(vs, depths, strict=True)
        )
        return x0, y0, x1, y1


def _score(rear: Rear) -> float:
    """Above 1 for a vehicle. It is a product, because every kind of evidence must be there."""
    if rear.lamps_alone:
        return rear.lamps / LEAST_LAMPS
    mirrored = max(rear.symmetry + 0.5 * rear.agreement, 0.0)
    body = (
        min(mirrored / 0.48, 1.7) * min(rear.sides / 0.58, 1.2) ** 1.5 * min(rear.bands / 0.25, 1.1)
    )
    ground = rear.shadow / 0.75 * (0.1 + 0.9 * rear.ends) * min(rear.clear / 0.65, 1.0)
    # Autumn leaves are red too, so lamps only count on something symmetric.
    lamps = min(max(rear.lamps - 0.08, 0) / 0.2, max(rear.symmetry - 0.3, 0) / 0.2, 1.0)
    return math.sqrt(body * ground) * (1 + 0.5 * lamps)


def _look_twice(view: View, right: float, down: float, range_m: float) -> Rear:
    """The second look has its scan lines laid out for the size that the first one found."""
    rear = search.examine(view, right, down, range_m)
    if _score(rear) < HELD_SCORE:
        return rear
    again = search.examine(view, rear.right, rear.down, search.WIDTH_M / rear.width)
    return max(rear, again, key=_score)


def _fit(rear: Rear, height_m: float) -> float:
    """1 if a vehicle of its size can stand where it does, and less the more the road must tilt."""
    least, most = (rear.width * height_m / width_m for width_m in (WIDEST_M, NARROWEST_M))
    tilt_rad = max(least - rear.down, rear.down - most, 0.0)
    return 1 / (1 + (tilt_rad / (2 * search.TILT_RAD)) ** 2)


def _stroke(picture: Image, pixels: Floats, colour: tuple[int, ...], weight: int) -> None:
    points = np.rint(np.clip(np.nan_to_num(pixels), -2e4, 2e4)).astype(np.int32)
    cv2.polylines(picture, [points], False, colour, weight * max(1, len(picture) // 360))


def _scan_pictures(view: View, rear: Rear) -> tuple[Image, Image]:
    """A close-up with each scan line's peak of symmetry, and the edges that were mirrored."""
    zoom, rows, below = 8, 36, 5
    cell, size = search.SCAN_CELL_M / rear.range_m, (zoom * search.SCAN_CELLS, zoom * rows)
    step, left = cell / zoom, rear.right - cell * search.SCAN_CELLS / 2
    to_slopes = [[0, 0, 1], [step, 0, left], [0, step, rear.down - (rows - below) * cell]]
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    close_up = np.asarray(
        cv2.warpPerspective(view.frame, view.matrix @ np.array(to_slopes), size, flags=flags),
        np.uint8,
    )
    picture = close_up // 5
    edges = search.scan(view, rear.right, rear.down, rear.range_m)[1]
    for height_m, line, scores in zip(
        search.SCAN_HEIGHTS_M, edges, search.symmetry(edges), strict=True
    ):
        y = round(zoom * (rows - below - height_m / search.SCAN_CELL_M))
        close_up[y] = close_up[y] // 2 + 100
        x = round(size[0] / 2 + zoom * (scores.argmax() / 2 - search.AXIS_REACH_CELLS))
        cv2.circle(close_up, (x, y), round(1 + 4 * max(scores.max(), 0)), _AXIS, -1, cv2.LINE_AA)
        colours = np.abs(line[:, None]) * np.where(line[:, None] > 0, _BOX, _SHADOW)
        picture[y - 3 : y + 4] = colours.repeat(zoom, axis=0)
    for share, colour in ((-0.5, _PATH), (0.0, _AXIS), (0.5, _PATH)):
        x = round(size[0] / 2 + share * rear.width / step)
        cv2.line(picture, (x, 0), (x, size[1]), colour, 2)
    return close_up, picture


def path_ahead(lane: Lane | None, curvature_per_m: float) -> Floats:
    """`[(ahead_m, right_m), point]` along the lane, or without one along our own arc."""
    if lane is None or not lane.seen:
        return _lay_path(np.zeros(1), float(curvature_per_m))
    centres_m = np.array((lane.offset_m, *lane[-len(CENTRE_DISTANCES_M) :]))
    return _lay_path(centres_m, lane.curvature_far_per_m)


@kernel
def _lay_path(centres_m: Floats, curvature_per_m: float) -> Floats:
    """`[(ahead_m, right_m), point]` through the lane's known centres, and then along an arc."""
    path, heading_rad = np.zeros((2, 16)), 0.0
    path[1, 0] = centres_m[0]
    for at in range(1, path.shape[1]):
        step_m = 5.0
        if at < len(centres_m):
            step_m = CENTRE_DISTANCES_M[at - 1] - (CENTRE_DISTANCES_M[at - 2] if at > 1 else 0)
            heading_rad = math.asin(min(max((centres_m[at] - centres_m[at - 1]) / step_m, -1), 1))
        else:
            heading_rad += curvature_per_m * step_m / 2
        if not abs(heading_rad) < 1.3:
            return path[:, :at]
        path[0, at] = path[0, at - 1] + step_m * math.cos(heading_rad)
        path[1, at] = path[1, at - 1] + step_m * math.sin(heading_rad)
        heading_rad += curvature_per_m * step_m / 2
    return path
