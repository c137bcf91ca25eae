"""A camera for footage that comes without one: estimated at once, and refined as frames arrive."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from avgym.calibration.errors import CannotTellError
from avgym.calibration.frame_pose import FramePose, estimate_pose
from avgym.calibration.mounting import find_mounting, typical_camera
from avgym.calibration.options import USUAL_LANE_M
from avgym.calibration.samples import peek, prepared, shrunk, spread
from avgym.core.camera import Camera
from avgym.core.types import Image
from avgym.data.footage import Footage, open_footage
from avgym.errors import AvgymError
from avgym.perception.lanes.finder import LaneFinder

FRAMES = 12
VIDEO_S = 4.0
STREAM_FRAMES = 5
"""A stream cannot be read twice, so these are held back, and then passed on."""
SAMPLE_S = 0.5
RETRY_SAMPLES = 8
"""While there is no estimate, one is tried after so many samples, then twice as many, and so on."""
MOST_POSES = 512
"""The estimate is reviewed whenever the number of poses doubles, up to this."""
WORTH_CHANGING = 0.3, 0.5, 0.05
"""In pitch and yaw (degrees), and in log height. A change makes the detectors start afresh."""


class CameraGuess:
    """Call it with each frame in turn, for the best camera so far. `say` hears of each change."""

    def __init__(self, usual: Camera, fps: float, say: Callable[[str], None]) -> None:
        self.camera, self._say = usual, say
        self._every, self._frames = max(round(SAMPLE_S * fps), 1), 0
        self._finder: LaneFinder | None = None
        self._samples: deque[Image] = deque(maxlen=RETRY_SAMPLES)
        self._poses: dict[int, FramePose] = {}

    def estimate(self, images: Sequence[Image]) -> str:
        """Returns a word on the camera that is now used."""
        try:
            if not images:
                raise CannotTellError("no frame could be read", "Name other footage")
            frames = prepared(images, self.camera)
            return self._adopt(find_mounting(frames, self.camera, USUAL_LANE_M, True).camera)
        except CannotTellError as refusal:
            return (
                f"Using the 'car' camera, as none can be estimated: {refusal.cause}. "
                "For true metres, give --camera FILE."
            )

    def __call__(self, image: Image) -> Camera:
        self._frames += 1
        if self._frames % self._every == 0 and len(self._poses) < MOST_POSES:
            if self._finder:
                self._refine(shrunk(image), self._finder)
            else:
                self._retry(shrunk(image))
        return self.camera

    def _retry(self, image: Image) -> None:
        self._samples.append(image)
        # A try takes a second or so, and some footage never shows a lane.
        if _is_due(self._frames // self._every):
            word = self.estimate(self._samples)
            if self._finder:
                self._say(word)

    def _refine(self, image: Image, finder: LaneFinder) -> None:
        if not (pose := estimate_pose(image, finder)):
            return
        self._poses[self._frames] = pose
        if len(self._poses) > FRAMES and _is_due(len(self._poses)):
            old, new = self.camera, typical_camera(self.camera, self._poses, USUAL_LANE_M)
            turns = new.pitch_deg - old.pitch_deg, new.yaw_deg - old.yaw_deg
            changes = *turns, math.log(new.height_m / old.height_m)
            if any(abs(one) > least for one, least in zip(changes, WORTH_CHANGING, strict=True)):
                self._say(self._adopt(new))

    def _adopt(self, camera: Camera) -> str:
        self.camera, self._finder = camera, LaneFinder(camera)
        self._samples.clear()
        return (
            f"Estimated the camera from the footage: pitch {camera.pitch_deg:.1f}°, yaw "
            f"{camera.yaw_deg:.1f}°, height {camera.height_m:.2f} m, assuming a "
            f"{camera.fov_deg:g}° view and a {USUAL_LANE_M:g} m lane. "
            "For true metres, run python -m avgym.calibrate."
        )


def _is_due(count: int) -> bool:
    return count >= RETRY_SAMPLES and count.bit_count() == 1


def first_images(source: str, footage: Footage) -> tuple[Footage, list[Image]]:
    """The footage with no frame used up, and some frames to estimate from."""
    images = []
    if len(footage.images) > 1 or (not footage.images and Path(source).is_file()):
        # Damage is reported when the footage is read in earnest.
        with suppress(AvgymError), open_footage(source, footage.fps, lambda _: None) as again:
            for frame in spread(again, FRAMES, VIDEO_S, lambda _: None):
                images.append(shrunk(frame.image))
    else:
        first, frames = peek(footage.frames, STREAM_FRAMES)
        footage, images = replace(footage, frames=frames), [shrunk(one.image) for one in first]
    return footage, images
