"""Traffic lights: which lamps are signals, which signal is ours, and how far away it is."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.types import SAME, Entry, Image, Motion, Size, size_of
from avgym.perception.detector import URGENT_S, WHOLE, Area, Detector
from avgym.perception.junction.stop_line import StopLineFinder
from avgym.perception.light.lamps import OVEREXPOSED_VALUE, find_lamps
from avgym.perception.light.marks import mark_colour
from avgym.perception.light.measures import RED, SPACING_DIAMETERS, YELLOW, Lamp
from avgym.perception.light.track import LAMP_M, Sighting, Track

COLOURS = ("red", "yellow", "green")
HEIGHTS_M = (2.5, 10.0)
"""How high a lamp may seem, judged by its size. Tail lights are lower, and street lamps higher."""
MIN_RISE_M = 0.8
"""Above the camera, which matters in a truck's cab."""
FARTHEST_M = 100.0
MIN_FORWARD = 0.1
"""The forward part of a lamp's ray. With less, it is beside or behind us."""
SIDE_M = 5.0
SIDE_PER_M = 0.3
"""Our light is at most `SIDE_M` to one side, and this much more for each metre ahead, for bends."""
UNLIT_SHARE = 0.55
"""A signal's other two lamps are darker than this share of the lit one, unless it glares."""
HOUSING_SHARE, HOUSING_LEVELS = 0.75, 2
"""A housing shows when it is this much below this share of what lies on each side."""
RED_HOUSING_SHARE, RED_HOUSING_LEVELS = 0.55, 5
"""The same for a red lamp in an implausible place. Tail lights often sit on something dark."""
PALE_SATURATION, TINY_PX = 0.3, 4.2
"""Only a tiny lamp loses its colour. A larger pale patch is sky between leaves."""
BLACK_SHARE = 0.18
"""Of the lamp's value. Only so black a housing makes up for an implausible place."""
VIVID_SATURATION = (0.55, 0.7, 0.5)
HAZY_SATURATION = (0.3, 0.55, 0.3)
"""For red, yellow and green. Street lamps are a paler yellow than signals."""
DARK_SHARE = 0.35
"""A vivid lamp needs no visible housing where all round it is this dark, as at night."""
SMOOTH_SHARE = 0.045
"""How rough the surroundings of a doubtful lamp may be, as a share of its value."""
FOG_SMOOTH_SHARE = SMOOTH_SHARE / 2
HALVING_SIDE_M, HALVING_SIDE_PER_M = 3.5, 0.1
"""This far to one side, and this much more for each metre ahead, a light has half its score.
Heads much farther out serve other roads."""
HEAD_HALF_HEIGHT_DIAMETERS = 2.3
MAX_TRACKS = 6
USUAL_PAST_LINE_M, PAST_LINE_M = 10.0, (-10.0, 60.0)
"""How far past its stop line a head is taken to hang when no line shows, and how far it may."""
IN_SIGHT_M = 3.0
"""`light_distance` exceeds the head's by at most this, so that the head shows while we wait."""

_DRAWN = ((255, 70, 60), (255, 205, 40), (50, 230, 120))


@dataclass(frozen=True, slots=True)
class Light:
    """The traffic light that applies to us."""

    colour: str
    """`"red"`, `"yellow"` or `"green"`."""
    box: tuple[float, float, float, float]
    """The head where it was last seen, as `(x0, y0, x1, y1)` in pixels."""
    distance_m: float
    """From the camera to the light itself, along the ground."""
    stop_line_m: float | None = None
    """From the camera to its stop line, if that was seen. It is negative once passed."""


class _View(NamedTuple):
    """What follows from the camera for one size of frame."""

    size: Size
    focal_px: float
    to_ray: list[list[float]]
    usable: Image
    marks: Image
    sky_rows: int
    top_slope: float
    """The rise for each metre ahead, at the top of the frame."""


class LightFinder(Detector):
    """Reads the next traffic light, and follows it until it has passed overhead."""

    entries = (
        *(Entry(f"light_{colour}", 1.0, SAME) for colour in COLOURS),
        Entry("light_distance", 50.0, SAME),
    )

    def __init__(self, camera: Camera) -> None:
        super().__init__(camera)
        self._view, self._line_finder = _view(camera, (1, 1)), StopLineFinder(camera)
        self.reset()

    def reset(self) -> None:
        self._tracks: list[Track] = []
        self._lamps: list[Lamp] = []
        self._sightings: list[Sighting] = []
        self._rows = 0
        self._speed_mps: float | None = None
        self._line_finder.reset()
        self._before_line = False

    def __call__(self, frame: Image, motion: Motion) -> Light | None:
        if size_of(frame) != self._view.size:
            self._view = _view(self.camera, size_of(frame))
        view, frame = self._view, np.ascontiguousarray(frame)
        # Plain footage often comes with a guessed camera, whose horizon may be anywhere.
        guessed = math.isnan(motion.speed_mps)
        self._rows = view.size[1] if guessed else view.sky_rows
        mark_colour(frame, view.usable, view.marks[: self._rows])
        self._lamps = find_lamps(frame, view.marks[: self._rows])
        sightings = (self._as_signal(lamp, guessed) for lamp in self._lamps)
        self._sightings = sorted(filter(None, sightings), key=lambda seen: -seen.score)
        self._follow(motion)
        self.longest_wait_s = URGENT_S if self._tracks else math.inf
        ours = max((t for t in self._tracks if t.confirmed), key=lambda t: t.score, default=None)
        if not self._tracks:
            self._line_finder.reset()
            return None
        self._line_finder.lane = self.lane
        line_m = self._line_finder(frame, motion)
        self._before_line = line_m is not None and line_m > IN_SIGHT_M
        if ours is None:
            return None
        if line_m is not None and not PAST_LINE_M[0] < ours.distance_m - line_m < PAST_LINE_M[1]:
            line_m = None
        return Light(COLOURS[ours.colour], ours.last.box, ours.distance_m, line_m)

    def _as_signal(self, lamp: Lamp, guessed: bool) -> Sighting | None:
        """The lamp as a traffic light, if it sits in a dark head at a plausible place."""
        view = self._view
        ahead, right, up = [a * lamp.u + b * lamp.v + c for a, b, c in view.to_ray]
        if ahead <= MIN_FORWARD:
            return None
        ahead_m = ahead * view.focal_px * LAMP_M / lamp.diameter_px
        side, slope = right / ahead, up / ahead
        placed = (
            HEIGHTS_M[0] < self.camera.height_m + slope * ahead_m < HEIGHTS_M[1]
            and slope * ahead_m > MIN_RISE_M
            and ahead_m < FARTHEST_M
            and abs(side) < SIDE_M / ahead_m + SIDE_PER_M
        )
        if not (_looks_like_a_signal(lamp) if placed else guessed and _unmistakable(lamp)):
            return None
        size = lamp.diameter_px
        middle = lamp.v + (YELLOW - lamp.colour) * SPACING_DIAMETERS * size
        half = HEAD_HALF_HEIGHT_DIAMETERS * size
        box = (lamp.u - size, middle - half, lamp.u + size, middle + half)
        score = (1 + _housed(lamp)) * (1 + placed) * lamp.saturation * size
        score /= 1 + (abs(side) / (HALVING_SIDE_M / ahead_m + HALVING_SIDE_PER_M)) ** 3
        return Sighting(lamp.colour, side, slope, ahead_m, size, placed, score, box)

    def _follow(self, motion: Motion) -> None:
        first = self._speed_mps is None
        gained_mps = 0.0 if self._speed_mps is None else motion.speed_mps - self._speed_mps
        self._speed_mps = motion.speed_mps
        free = list(self._sightings)
        for track in self._tracks:
            track.advance(motion, gained_mps)
            if match := min(filter(track.fits, free), key=track.miss, default=None):
                track.update(match)
                free.remove(match)
        self._tracks = [t for t in self._tracks if t.alive(self._view.top_slope, self._before_line)]
        room = MAX_TRACKS - len(self._tracks)
        self._tracks += [Track(seen, self.camera.height_m, first) for seen in free[:room]]

    def area_to_follow(self) -> Area | None:
        settled = all(one.is_settled for one in self._tracks)
        return self._line_finder.area_to_follow() if settled else WHOLE

    def predict(self, found: Light | None, motion: Motion) -> Light | None:
        if found is None:
            return None
        distance_m = max(found.distance_m - motion.speed_mps * motion.elapsed_s, 0.0)
        line_m = self._line_finder.predict(found.stop_line_m, motion)
        return replace(found, distance_m=distance_m, stop_line_m=line_m)

    def observe(self, found: Light | None) -> tuple[float, ...]:
        if found is None:
            return (0.0,) * len(self.entries)
        # Agents stop a fixed way before this distance, so it follows the line where one shows.
        distance_m = found.distance_m
        if found.stop_line_m is not None:
            farthest_m = max(distance_m, USUAL_PAST_LINE_M) + IN_SIGHT_M
            distance_m = min(max(found.stop_line_m + USUAL_PAST_LINE_M, 0), farthest_m)
        return (*(float(found.colour == colour) for colour in COLOURS), distance_m)

    def report(self, found: Light | None) -> dict[str, Any]:
        if found is None:
            return {"light": None, "light_details": None}
        box = [round(edge, 1) for edge in found.box]
        details = {"box": box, "distance_m": round(found.distance_m, 1)}
        return {
            "light": found.colour,
            "light_details": details | self._line_finder.report(found.stop_line_m),
        }

    def draw(self, picture: Image, found: Light | None) -> None:
        if found is None:
            return
        self._line_finder.draw(picture, found.stop_line_m)
        zoom, drawn = picture.shape[1] / self._view.size[0], _DRAWN[COLOURS.index(found.colour)]
        x0, y0, x1, y1 = (round(edge * zoom) for edge in found.box)
        weight = max(1, round(picture.shape[1] / 640))
        gap = 3 * weight
        cv2.rectangle(picture, (x0 - gap, y0 - gap), (x1 + gap, y1 + gap), drawn, weight)
        words = f"{found.colour} {found.distance_m:.0f} m"
        (length, _), _ = cv2.getTextSize(words, cv2.FONT_HERSHEY_SIMPLEX, 0.45 * weight, weight)
        x = x1 + 2 * gap if x1 + 2 * gap + length < picture.shape[1] else x0 - 2 * gap - length
        corner = (x, max((y0 + y1) // 2 + gap, 5 * gap))
        for colour, thick in (((0, 0, 0), 3 * weight), (drawn, weight)):
            font = cv2.FONT_HERSHEY_SIMPLEX
            cv2.putText(picture, words, corner, font, 0.45 * weight, colour, thick, cv2.LINE_AA)

    def stages(self, frame: Image) -> dict[str, Image]:
        part = frame[: max(self._rows, 1)]
        weight = max(1, round(frame.shape[1] / 320))
        marks = self._view.marks[: len(part)]
        coloured = np.where(marks[..., None] > 0, part, part // 6)
        lamps, heads = part // 2, part // 2
        for lamp in self._lamps:
            radius = round(lamp.diameter_px / 2) + 3 * weight
            centre = (round(lamp.u), round(lamp.v))
            cv2.circle(lamps, centre, radius, _DRAWN[lamp.colour], weight, cv2.LINE_AA)
        for seen in self._sightings:
            x0, y0, x1, y1 = map(round, seen.box)
            gap = 2 * weight
            cv2.rectangle(
                heads, (x0 - gap, y0 - gap), (x1 + gap, y1 + gap), _DRAWN[seen.colour], weight
            )
        return {"lit colour": coloured, "round lamps": lamps, "signal heads": heads}


def _housed(lamp: Lamp) -> bool:
    return lamp.housing < (1.0 if lamp.foggy else HOUSING_SHARE) * lamp.beside - HOUSING_LEVELS


def _looks_like_a_signal(lamp: Lamp) -> bool:
    """Enough for a lamp that is where a signal would be."""
    if lamp.foggy:
        return _housed(lamp) and lamp.roughness < FOG_SMOOTH_SHARE * lamp.value
    vivid = lamp.saturation > VIVID_SATURATION[lamp.colour]
    shines = vivid and lamp.housing < DARK_SHARE * lamp.value
    if lamp.unlit > UNLIT_SHARE * lamp.value and not (shines and lamp.value >= OVEREXPOSED_VALUE):
        return False
    smooth = lamp.roughness < SMOOTH_SHARE * lamp.value
    hazy = smooth and lamp.saturation > HAZY_SATURATION[lamp.colour]
    return shines or ((vivid or hazy) and _housed(lamp)) or _unmistakable(lamp)


def _unmistakable(lamp: Lamp) -> bool:
    """Enough for a lamp anywhere in the frame."""
    contrasting = (
        lamp.colour != RED or lamp.housing < RED_HOUSING_SHARE * lamp.beside - RED_HOUSING_LEVELS
    )
    black = lamp.housing < BLACK_SHARE * lamp.value and lamp.unlit < UNLIT_SHARE * lamp.value
    smooth = (
        lamp.roughness < SMOOTH_SHARE * lamp.value or lamp.saturation > VIVID_SATURATION[YELLOW]
    )
    coloured = lamp.saturation > PALE_SATURATION or lamp.diameter_px < TINY_PX
    return _housed(lamp) and contrasting and black and smooth and coloured and not lamp.foggy


def _view(camera: Camera, size: Size) -> _View:
    width, height = size
    to_ray = np.asarray(np.linalg.inv(camera.matrix(size)), np.float64)
    rises = [to_ray[2, 0] * u + to_ray[2, 1] * np.arange(height) + to_ray[2, 2] for u in (0, width)]
    sky_rows = int(np.flatnonzero(np.maximum(*rises) > 0).max(initial=0)) + 1
    ahead, _, up = to_ray @ (width / 2, 0.0, 1.0)
    usable = camera.usable(size).astype(np.uint8)
    top_slope = float(up / max(ahead, 1e-3))
    marks = np.zeros_like(usable)
    return _View(size, camera.focal_px(size), to_ray.tolist(), usable, marks, sky_rows, top_slope)
