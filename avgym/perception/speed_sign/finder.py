"""The speed sign detector: red rings, read by a classifier, and followed until it is sure."""

import math
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from avgym.core.camera import Camera
from avgym.core.types import KMH, SAME, Entry, Floats, Image, Motion, Singles, Size, size_of
from avgym.perception.detector import WHOLE, Area, Detector
from avgym.perception.speed_sign.classifier import LIMITS_KMH, OTHER, classify, cut_patch
from avgym.perception.speed_sign.pyramid import levels
from avgym.perception.speed_sign.rings import Ring, find_rings
from avgym.perception.speed_sign.simd import GREY

BELOW_HORIZON_DEG = 4.0
"""Signs stand above the horizon, but for a dip in the road or a camera that is a little off."""
MAX_ROLL_DEG = 45
"""A camera that is rolled further has its whole frame searched."""
ASPECT_RATIOS = (0.55, 1.45)
"""A face's width over its height, unless it is seen edge on."""
SMALLEST_FACE_PX = 4.5
"""The least radius at which a face is read."""
CLEAR_FACE_PX = 8.0
"""A reading counts in full from this radius on."""
MAX_READ = 4
"""Rings that are classified in one frame."""
SINGLE_FRAME_CHANCE = 0.8
"""The chance that one frame must give a limit, when there are no earlier frames."""
TRACKED_CHANCE = 0.98
"""The chance that all the readings of a sign must give it together."""
CHANCE_FLOOR = 0.003
"""Added to every chance, so that no single reading rules a limit out."""
EVIDENCE_KEPT = 0.7
"""From one reading to the next, which is nearer and so better."""
READINGS = 3
"""Until a ring has had these, and a verdict, it is read in every frame."""
LOST_S = 0.35
"""How long a sign is followed without being seen."""
GROWTHS, GROWTH_SLACK = (0.7, 2.2), 1.25
"""A sign's size over its last one, and how many times further than that it may move outward."""
JUMP_RADII, JUMP_FRAME_SHARE = 2, 0.02
"""It is found within this many radii, and this share of the frame's width, of its due place."""
RIM_RADII = 1.3
"""A sign's radius, in radii of its face."""

_FOUND, _REJECTED, _TEXT = (255, 210, 60), (150, 155, 165), (16, 18, 24)
_TILE_PX = 96

Box = tuple[float, float, float, float]


@dataclass(frozen=True, slots=True)
class SpeedSign:
    limit_kmh: int | None
    """On the sign in sight."""
    remembered_kmh: int | None
    """The last limit read."""
    box: Box | None = None
    """Of the sign in sight, as `(x0, y0, x1, y1)` in fractions of the frame."""


@dataclass(slots=True)
class _Track:
    ring: Ring
    evidence: Floats
    """The log odds of each class."""
    readings: int = 0
    unseen_s: float = 0.0
    limit_kmh: int | None = None
    is_sure: bool = False


class SpeedSignReader(Detector):
    """Reads round speed limit signs from 20 to 130 km/h, and remembers the last."""

    entries = (
        Entry("sign_seen", mirror=SAME),
        Entry("sign_limit", 50 * KMH, SAME),
        Entry("speed_limit_known", mirror=SAME),
        Entry("speed_limit", 50 * KMH, SAME),
    )

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self.reset()

    def reset(self) -> None:
        self._size: Size | None = None
        self._tracks: list[_Track] = []
        self._read: list[tuple[Ring, Singles]] = []
        self._remembered_kmh: int | None = None

    def __call__(self, frame: Image, motion: Motion) -> SpeedSign:
        is_first = self._size is None
        if (size := size_of(frame)) != self._size:
            self._size, self._tracks, self._rows = size, [], self._lowest_row(size)
        above = frame[: self._rows]
        rings = [ring for ring in find_rings(above) if self._is_legible(ring, size)]
        self._read = [(ring, classify(cut_patch(above, *ring[:4]))) for ring in rings[:MAX_READ]]
        self._follow(size, motion.elapsed_s, is_first)
        signs = [track for track in self._tracks if track.limit_kmh]
        if not signs:
            return SpeedSign(None, self._remembered_kmh)
        nearest = max(signs, key=lambda track: track.ring.half_height)
        self._remembered_kmh = nearest.limit_kmh
        return SpeedSign(nearest.limit_kmh, nearest.limit_kmh, _box(nearest.ring, size))

    def area_to_follow(self) -> Area | None:
        seen = (one for one in self._tracks if one.unseen_s < LOST_S / 2)
        return None if all(one.is_sure and one.readings >= READINGS for one in seen) else WHOLE

    def observe(self, found: SpeedSign) -> tuple[float, ...]:
        seen, known = found.limit_kmh or 0, found.remembered_kmh or 0
        return float(seen > 0), seen * KMH, float(known > 0), known * KMH

    def report(self, found: SpeedSign) -> dict[str, Any]:
        return {"speed_limit_kmh": found.limit_kmh}

    def draw(self, picture: Image, found: SpeedSign) -> None:
        if found.box is None:
            return
        x0, y0, x1, y1 = (round(at) for at in np.multiply(found.box, size_of(picture) * 2))
        scale, stroke = picture.shape[1] / 1500, max(1, round(picture.shape[1] / 640))
        text, pad = f"{found.limit_kmh} km/h", 3 * stroke
        cv2.rectangle(picture, (x0 - pad, y0 - pad), (x1 + pad, y1 + pad), _FOUND, stroke)
        (width, height), _ = cv2.getTextSize(text, cv2.FONT_HERSHEY_SIMPLEX, scale, stroke)
        left, base = min(x0, picture.shape[1] - width - pad), y1 + height + 2 * pad
        cv2.rectangle(picture, (left - pad, y1 + pad), (left + width + pad, base + pad), _FOUND, -1)
        _write(picture, text, (left, base), scale, _TEXT, stroke)

    def stages(self, frame: Image) -> dict[str, Image]:
        above = frame[: self._lowest_row(size_of(frame))]
        if not (pyramid := levels(np.ascontiguousarray(above))):
            return {}
        size = size_of(above)
        redness = cv2.convertScaleAbs(np.maximum(pyramid[0].redness, GREY) - GREY, alpha=3)
        votes = np.max([cv2.resize(level.votes, size) for level in pyramid], axis=0)
        heat = cv2.applyColorMap(cv2.convertScaleAbs(votes, alpha=12), cv2.COLORMAP_INFERNO)
        rings = above // 2
        tiles = np.full((_TILE_PX + 28, MAX_READ * _TILE_PX, 3), _TEXT, np.uint8)
        for place, (ring, chances) in enumerate(self._read):
            best, left = int(chances.argmax()), place * _TILE_PX
            colour = _REJECTED if best == OTHER else _FOUND
            outline = (
                ring[:2],
                (2 * RIM_RADII * ring.half_width, 2 * RIM_RADII * ring.half_height),
                0,
            )
            cv2.ellipse(rings, outline, colour, max(2, size[0] // 320), cv2.LINE_AA)
            tile = cv2.resize(cut_patch(above, *ring[:4]), (_TILE_PX, _TILE_PX))
            tiles[:_TILE_PX, left : left + _TILE_PX] = tile
            text = f"{(*LIMITS_KMH, 'no')[best]}: {chances[best]:.0%}"
            _write(tiles, text, (left + 4, _TILE_PX + 20), 0.5, colour, 1)
        return {
            "redness": np.asarray(cv2.resize(redness, size)),
            "votes for centres": np.ascontiguousarray(heat[..., ::-1]),
            "rings": rings,
            "readings": tiles,
        }

    def rows_read(self, size: Size) -> NDArray[np.bool_]:
        return np.arange(size[1]) < self._lowest_row(size)

    def _lowest_row(self, size: Size) -> int:
        camera = self.camera
        bearings = np.radians(camera.yaw_deg + np.array([-0.5, 0.5]) * camera.fov_deg)
        up_m = camera.height_m - math.tan(math.radians(BELOW_HORIZON_DEG))
        row = camera.to_pixels(size, np.cos(bearings), np.sin(bearings), up_m)[:, 1].max()
        if math.isnan(row) or abs(camera.roll_deg) > MAX_ROLL_DEG:
            return size[1]
        return min(max(math.ceil(row), 1), size[1])

    def _is_legible(self, ring: Ring, size: Size) -> bool:
        """Large enough, not seen edge on, and with its whole face in view."""
        x0, y0, x1, y1 = _box(ring, size, 1.0)
        return (
            ring.half_height >= SMALLEST_FACE_PX
            and ASPECT_RATIOS[0] < ring.half_width / ring.half_height < ASPECT_RATIOS[1]
            and min(x0, y0, 1 - x1, 1 - y1) >= 0
            and not any(
                left < x1 and x0 < right and top < y1 and y0 < bottom
                for left, top, right, bottom in self.camera.ignore
            )
        )

    def _follow(self, size: Size, elapsed_s: float, is_first: bool) -> None:
        for track in self._tracks:
            track.unseen_s += elapsed_s
        waiting, self._tracks = self._tracks, []
        for ring, chances in self._read:
            jumps = [_jump(track.ring, ring, size) for track in waiting]
            if jumps and min(jumps) < 1:
                track = waiting.pop(jumps.index(min(jumps)))
            else:
                track = _Track(ring, np.zeros(OTHER + 1))
            _add_reading(track, ring, chances, is_first)
            self._tracks.append(track)
        self._tracks += [track for track in waiting if track.unseen_s < LOST_S]


def _add_reading(track: _Track, ring: Ring, chances: Singles, is_first: bool) -> None:
    """Add a reading. After the first frame a limit needs two, since a wrong one is remembered."""
    clarity = 1.0 if is_first else min(1.0, ring.half_height / CLEAR_FACE_PX) ** 2
    track.evidence = EVIDENCE_KEPT * track.evidence + clarity * np.log(chances + CHANCE_FLOOR)
    track.ring, track.readings, track.unseen_s = ring, track.readings + 1, 0.0
    odds = np.exp(track.evidence - track.evidence.max())
    best, chance = int(odds.argmax()), 1 / odds.sum()
    is_sure = (
        chance >= SINGLE_FRAME_CHANCE
        if is_first
        else chance >= TRACKED_CHANCE and track.readings > 1
    )
    if is_sure:
        track.is_sure = True
        track.limit_kmh = None if best == OTHER else LIMITS_KMH[best]


def _jump(old: Ring, new: Ring, size: Size) -> float:
    """Below 1 if `new` may be `old`: a sign that nears grows, and moves outward in proportion."""
    growth = new.half_height / old.half_height
    if not GROWTHS[0] < growth < GROWTHS[1]:
        return math.inf
    centre = complex(*size) / 2
    before, after = complex(old.u, old.v) - centre, complex(new.u, new.v) - centre
    # The growth is too noisy to use as it stands, so the best one near it is taken.
    spread = (after / before).real if before else 1.0
    spread = min(max(spread, min(1.0, growth)), GROWTH_SLACK * max(1.0, growth))
    return abs(after - spread * before) / (
        JUMP_RADII * new.half_height + JUMP_FRAME_SHARE * size[0]
    )


def _box(ring: Ring, size: Size, reach: float = RIM_RADII) -> Box:
    x, y = (ring.u + 0.5) / size[0], (ring.v + 0.5) / size[1]
    across, down = reach * ring.half_width / size[0], reach * ring.half_height / size[1]
    return x - across, y - down, x + across, y + down


def _write(
    picture: Image,
    text: str,
    at: tuple[int, int],
    scale: float,
    colour: tuple[int, ...],
    stroke: int,
) -> None:
    cv2.putText(picture, text, at, cv2.FONT_HERSHEY_SIMPLEX, scale, colour, stroke, cv2.LINE_AA)
