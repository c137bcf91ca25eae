"""What detectors find in footage, frame by frame."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from avgym.core.camera import Camera
from avgym.core.types import Motion
from avgym.core.undistort import undistorted
from avgym.data.footage import Footage, Frame
from avgym.data.notes import pass_on_colour
from avgym.errors import BadValueError
from avgym.perception.chain import run_detectors
from avgym.perception.detector import Detector


def detect_in_footage(
    footage: Footage,
    camera_of: Callable[[Frame], Camera],
    detectors_for: Callable[[Camera], Sequence[Detector]],
    stills: bool,
) -> Iterator[tuple[Frame, list[tuple[Detector, Any]]]]:
    """Each frame, undistorted, with what each detector found in it."""
    last_s = None
    for frame in footage.frames:
        elapsed_s = 1 / footage.fps if last_s is None else frame.time_s - last_s
        camera = camera_of(frame)
        frame = frame._replace(image=undistorted(frame.image, camera))
        detectors = detectors_for(camera)
        if stills or frame.first or last_s is None:
            for detector in detectors:
                detector.reset()
        last_s = frame.time_s
        pass_on_colour(frame.notes or {}, detectors)
        motion = frame.motion or Motion(elapsed_s, math.nan, 0.0)
        yield frame, run_detectors(detectors, frame.image, motion)


def record_of(frame: Frame, findings: Iterable[tuple[Detector, Any]]) -> dict[str, Any]:
    """The frame's JSON line."""
    record: dict[str, Any] = {"file": frame.file}
    if frame.number is not None:
        record |= {"frame": frame.number, "time_s": round(frame.time_s, 6)}
    for detector, found in findings:
        for key, value in detector.report(found).items():
            if key in record:
                name = type(detector).__name__
                raise BadValueError(f"{name} reports {key!r}, which is already taken. Rename it.")
            record[key] = value
    return record
