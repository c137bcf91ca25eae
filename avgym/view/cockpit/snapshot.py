"""What the window shows of one step. It is made where the detectors run, and drawn elsewhere."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np

from avgym.backends.extras import Glide
from avgym.core.camera import Camera
from avgym.core.types import Image, Size, size_of
from avgym.envs.tasks.satnav import Satnav
from avgym.perception.detector import Detector
from avgym.view import paint
from avgym.view.overlay import draw_findings
from avgym.view.route_map import route_map

Findings = Sequence[tuple[Detector, Any]]

ROUTE_MAP_PX = 300
WIDEST_PX = 1280
"""A camera view that is shown wider than this is drawn at this width and enlarged."""
_UNITS = {
    "_per_m": "{:+z.3f} /m",
    "_m": "{:z.1f} m",
    "_deg": "{:+z.1f}°",
    "_mps": "{:z.1f} m/s",
    "_kmh": "{:.0f} km/h",
}


@dataclass
class ViewOptions:
    """How the window wants the next snapshot drawn."""

    room: Size = (960, 540)
    marks: bool = True
    stages: int = 0
    """Whose stages to show. It counts round through nobody's and each detector's."""
    halt: bool = False
    """The help covers the road."""


@dataclass(frozen=True)
class Snapshot:
    frame: Image
    camera: Camera
    speed_mps: float
    size: Size
    marks: tuple[Image, Image] | None
    """The detectors' drawing as a layer: what it adds, and how much it lets through."""
    readings: Sequence[tuple[str, str]]
    pictures: Mapping[str, Image]
    """Titled, for the side panel."""
    glide: Glide | None = None
    glide_s: float = 0.1
    scale: float = 1.0
    """The vehicle's size over a real one's."""
    made_s: float = field(default_factory=time.monotonic)

    def view(self, now_s: float, detail: float = 1.0) -> Image:
        """`detail` is the share of its size at which an in-between picture is drawn."""
        if self.glide:
            share = min(max((now_s - self.made_s) / self.glide_s, 0.0), 1.0)
            picture = self.glide(
                share, (round(self.size[0] * detail), round(self.size[1] * detail))
            )
        else:
            picture = self.frame
        if size_of(picture) != self.size:
            picture = np.asarray(cv2.resize(picture, self.size), np.uint8)
        if not self.marks:
            return picture
        added, through = self.marks
        return np.asarray(cv2.add(cv2.multiply(picture, through, scale=1 / 255), added), np.uint8)


def take_snapshot(
    frame: Image,
    camera: Camera,
    speed_mps: float,
    findings: Findings,
    options: ViewOptions,
    pictures: Mapping[str, Image],
    satnav: Satnav | None = None,
) -> Snapshot:
    size = paint.fitted(size_of(frame), (min(options.room[0], WIDEST_PX), options.room[1]))
    marks = _marks(findings, size) if options.marks else None
    if satnav:
        pictures = {"route": route_map(satnav, ROUTE_MAP_PX), **pictures}
    readings = [_reading(detector, found) for detector, found in findings]
    if turn := options.stages % (len(findings) + 1):
        name, stages = readings[turn - 1][0], findings[turn - 1][0].stages(frame)
        pictures = {**pictures, **{f"{name}: {k}": p for k, p in stages.items() if p.size}}
    return Snapshot(frame, camera, speed_mps, size, marks, readings, pictures)


def _marks(findings: Findings, size: Size) -> tuple[Image, Image]:
    """Drawn on black and on white, whose difference tells how to draw it on anything."""
    black, white = (np.full((size[1], size[0], 3), shade, np.uint8) for shade in (0, 255))
    for picture in (black, white):
        draw_findings(picture, findings)
    return black, np.asarray(cv2.subtract(white, black), np.uint8)


def _reading(detector: Detector, found: Any) -> tuple[str, str]:
    """A detector's name, and the first few things in its report."""
    report = detector.report(found)
    title = _split(next(iter(report), type(detector).__name__))[0]
    return title, ",  ".join(list(_phrases(report, title))[:3]) or "not seen"


def _phrases(report: Mapping[str, Any], title: str) -> Iterator[str]:
    for key, value in report.items():
        name, form = _split(key)
        if isinstance(value, Mapping) and "area_px" in value:
            yield f"{name} {value['bearing_deg']:+z.0f}°"
        elif isinstance(value, Mapping):
            yield from _phrases(value, title)
        elif isinstance(value, list) and all(map(_kind, value)):
            for kind, count in Counter(map(_kind, value)).most_common():
                yield f"{count} {kind.removeprefix('traffic_')}{'s' * (count > 1)}"
        elif isinstance(value, str | int | float):
            if form == _UNITS["_m"] and isinstance(value, float) and abs(value) < 0.1:
                form = "{:z.2f} m"
            text = value if isinstance(value, str) else form.format(value)
            yield text if name == title else f"{name} {text}"


def _kind(thing: object) -> str:
    """What a report calls one of the things in a list, if it calls it anything."""
    return str(thing.get("class", thing.get("name", ""))) if isinstance(thing, Mapping) else ""


def _split(key: str) -> tuple[str, str]:
    """A key's words, and the format that its unit calls for."""
    unit = next((unit for unit in _UNITS if key.endswith(unit)), "")
    return key.removesuffix(unit).replace("_", " "), _UNITS.get(unit, "{:.3g}")
