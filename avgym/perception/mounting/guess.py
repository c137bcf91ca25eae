"""A camera that nobody has calibrated: estimated at once, and refined as frames arrive."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from statistics import median

from avgym.core.camera import Camera
from avgym.core.types import Image
from avgym.perception.lanes.finder import LaneFinder
from avgym.perception.mounting import USUAL_LANE_M
from avgym.perception.mounting.errors import CannotTellError
from avgym.perception.mounting.estimate import (
    find_mounting,
    prepared,
    shrunk,
    typical_camera,
)
from avgym.perception.mounting.frame_pose import FramePose, estimate_pose
from avgym.perception.mounting.windscreen import areas_to_ignore

FRAMES = 12
SAMPLE_S = 0.5
RETRY_SAMPLES = 8
"""While there is no estimate, one is tried after so many samples, then twice as many, and so on."""
MOST_POSES = 512
"""The estimate is reviewed whenever the number of poses doubles, up to this."""
GENTLE_PER_M = 1 / 400
"""In a tighter bend, a long vehicle points half a degree or more off its lane."""
WORTH_CHANGING = 0.3, 0.5, 0.05
"""In pitch and yaw (degrees), and in log height. A change makes the detectors start afresh."""


class CameraGuess:
    """Call it with each frame in turn, for the best camera so far. `say` hears of each change."""

    _fewest_poses, _samples_apart = FRAMES + 1, 1

    def __init__(self, usual: Camera, fps: float, say: Callable[[str], None]) -> None:
        self.camera, self._usual, self._say = usual, usual, say
        self._every, self._frames = max(round(SAMPLE_S * fps), 1), 0
        self._finder: LaneFinder | None = None
        self._samples: deque[Image] = deque(maxlen=RETRY_SAMPLES)
        self._poses: dict[int, FramePose] = {}

    def estimate(self, images: Sequence[Image]) -> str:
        """Returns a word on the camera that is now used."""
        try:
            if not images:
                raise CannotTellError("no frame could be read", "Name other footage")
            return self._adopt(self._mounted(prepared(images, self.camera)))
        except CannotTellError as refusal:
            return (
                f"Using the 'car' camera, as none can be estimated: {refusal.cause}. "
                "For true metres, give --camera FILE."
            )

    def __call__(self, image: Image) -> Camera:
        self._frames += 1
        if self._frames % self._every == 0 and len(self._poses) < MOST_POSES:
            image = shrunk(image)
            if self._frames // self._every % self._samples_apart == 0:
                self._samples.append(image)
            if self._finder:
                self._refine(image, self._finder)
            # A try takes a second or so, and some footage never shows a lane.
            elif _is_due(self._frames // self._every):
                word = self.estimate(self._samples)
                if self._finder:
                    self._say(word)
        return self.camera

    def _mounted(self, frames: Sequence[Image]) -> Camera:
        self.camera = self._ignoring(self._usual, frames, None)
        starts = [self.camera]
        if self.camera == self._usual and (dark := areas_to_ignore(frames, by_darkness=True)):
            starts.insert(0, self.camera.model_copy(update={"ignore": dark}))
        for start in starts[:-1]:
            with suppress(CannotTellError):
                return find_mounting(frames, start, USUAL_LANE_M, True).camera
        found = find_mounting(frames, self.camera, USUAL_LANE_M, True).camera
        return self._ignoring(found, frames, found)

    def _ignoring(self, camera: Camera, frames: Sequence[Image], aim: Camera | None) -> Camera:
        found = areas_to_ignore(frames, aim)
        return camera.model_copy(update={"ignore": self._usual.ignore + found}) if found else camera

    def _refine(self, image: Image, finder: LaneFinder) -> None:
        if not (pose := estimate_pose(image, finder)):
            return
        self._poses[self._frames] = pose
        if len(self._poses) < self._fewest_poses or not _is_due(len(self._poses)):
            return
        old, new = self.camera, self._typical()
        turns = new.pitch_deg - old.pitch_deg, new.yaw_deg - old.yaw_deg
        changes = *turns, math.log(new.height_m / old.height_m)
        if not any(abs(one) > least for one, least in zip(changes, WORTH_CHANGING, strict=True)):
            new = old
        # The footage may have begun at a standstill, where nothing tells the cab from the scene.
        if new.ignore == self._usual.ignore and len(self._samples) == RETRY_SAMPLES:
            new = self._ignoring(new, prepared(self._samples, new), new)
        if new != old:
            self._say(self._adopt(new))

    def _typical(self) -> Camera:
        return typical_camera(self.camera, self._poses, USUAL_LANE_M)

    def _adopt(self, camera: Camera) -> str:
        self.camera, self._finder = camera, LaneFinder(camera)
        return self._describe(camera)

    def _describe(self, camera: Camera) -> str:
        hidden = _hidden(camera)
        return (
            f"Estimated the camera from the footage: pitch {camera.pitch_deg:.1f}°, yaw "
            f"{camera.yaw_deg:.1f}°, height {camera.height_m:.2f} m, assuming a "
            f"{camera.fov_deg:g}° view and a {USUAL_LANE_M:g} m lane. "
            + f"It ignores {hidden:.0%} of the frame as the vehicle or a HUD. " * bool(hidden)
            + "For true metres, run python -m avgym.calibrate."
        )


class AimGuess(CameraGuess):
    """For a camera whose height is known, and whose frames must not be kept waiting."""

    # Over a few seconds, the vehicle ahead could stay put and pass for a bonnet.
    _fewest_poses, _samples_apart = RETRY_SAMPLES, 3

    def __init__(self, usual: Camera, fps: float, say: Callable[[str], None]) -> None:
        super().__init__(usual, fps, say)
        self._finder = LaneFinder(usual)

    def at_rest(self, image: Image) -> Camera:
        """A slow first look, for a pitch that is far off. A parked vehicle's yaw says nothing."""
        if not self._poses:
            with suppress(CannotTellError):
                found = find_mounting([shrunk(image)], self.camera, USUAL_LANE_M, True).camera
                if abs(found.pitch_deg - self.camera.pitch_deg) > 2 * WORTH_CHANGING[0]:
                    aimed = self.camera.model_copy(update={"pitch_deg": found.pitch_deg})
                    self._say(self._adopt(aimed))
        return self.camera

    def _typical(self) -> Camera:
        gentle = [pose for pose in self._poses.values() if abs(pose.curvature_per_m) < GENTLE_PER_M]
        enough = len(gentle) >= RETRY_SAMPLES / 2
        yaw_deg = median(pose.yaw_deg for pose in gentle) if enough else self.camera.yaw_deg
        known = {"height_m": self._usual.height_m, "yaw_deg": round(yaw_deg, 3)}
        return super()._typical().model_copy(update=known)

    def _describe(self, camera: Camera) -> str:
        aim = f"pitch {camera.pitch_deg:.1f}°, yaw {camera.yaw_deg:.1f}°"
        return f"Refined the camera: {aim}, ignoring {_hidden(camera):.0%} of the frame."


def _hidden(camera: Camera) -> float:
    return float(1 - camera.usable((100, 100)).mean())


def _is_due(count: int) -> bool:
    return count >= RETRY_SAMPLES and count.bit_count() == 1
