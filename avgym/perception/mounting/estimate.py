"""A camera's pitch, yaw and height, from frames of a road and the lane's width."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from avgym.core.camera import Camera
from avgym.core.types import Floats, Image, size_of
from avgym.core.undistort import undistorted
from avgym.errors import BadValueError
from avgym.perception.lanes.finder import LaneFinder
from avgym.perception.mounting.errors import CannotTellError
from avgym.perception.mounting.frame_pose import FramePose, estimate_pose
from avgym.perception.mounting.vanishing import guess_aims

WIDEST_PX = 1280
HEIGHTS_IN_LANES = (0.15, 0.25, 0.4, 0.65, 1.0)
"""The starts that are tried. The finder must see a plausible width from one of them."""
WORKING_WIDTH_M = (3.0, 6.0)
"""Other lanes, such as a model car's, are scaled to these, which the finder is made for."""
TRIAL_FRAMES = 8
ROUNDS = 3
ENOUGH_FRAMES = 3
SURE_ALONE = 0.65
"""The confidence that a lane needs where too few frames check each other."""
LEAST_RADIUS_M = 700.0
TIGHTEST_BEND_M = 100.0
"""Tighter shapes fit a wrong camera to trees and shadows too easily."""
LEAST_SHARE = 0.2
"""Of the frames that show a lane, and of those that show it straight."""
AGREEMENT = np.array([1.0, 2.0, 0.15])
"""How far a frame may be from the median: in pitch and yaw (degrees), and in log height."""
LEAST_AGREEING, LEAST_IN_BENDS = 0.6, 0.5


class Mounting(NamedTuple):
    camera: Camera
    used: list[int]
    """The frames that the answer rests on, the most typical first."""
    scatter_deg: tuple[float, float]
    """Of pitch and yaw among them, as a standard deviation."""


def find_mounting(
    frames: Sequence[Image], start: Camera, lane_width_m: float, in_bends: bool = False
) -> Mounting:
    """`frames` are undistorted. All but pitch, yaw and height is taken from `start`.

    In a bend the vehicle points a little off the lane's direction, which then passes for yaw. So
    frames of bends count only with `in_bends`, and only if too few are straight.
    """
    working_m = float(np.clip(lane_width_m, *WORKING_WIDTH_M))
    camera = _best_start(frames, start, working_m)
    seen: dict[int, FramePose] = {}
    if camera:
        camera, seen = _settle(frames, camera, working_m, ROUNDS)
    enough = min(ENOUGH_FRAMES, (len(frames) + 1) // 2)
    if not camera or len(seen) < max(enough, LEAST_SHARE * len(frames)):
        raise CannotTellError(
            f"both lines of a lane show in {len(seen)} of {_count(len(frames))}",
            "Use footage of a clearly marked lane, taken from inside it by day",
        )
    if len(seen) < ENOUGH_FRAMES and max(one.confidence for one in seen.values()) < SURE_ALONE:
        raise CannotTellError("the lane's lines are too faint", "Use more frames, or clearer ones")
    usable, least = _straight(seen), max(min(enough, len(seen)), LEAST_SHARE * len(seen))
    if len(usable) < least and in_bends:
        usable = _straight(seen, TIGHTEST_BEND_M)
    if len(usable) < least:
        radius_m = 1 / np.median([abs(one.curvature_per_m) for one in seen.values()])
        raise CannotTellError(
            f"the road bends, with a radius of about {radius_m * lane_width_m / working_m:.0f} m",
            "Use a straight stretch",
        )
    poses = _poses(usable)
    misses = np.abs(poses - np.median(poses, axis=0)) / AGREEMENT
    agreeing = misses.max(axis=1) < 1
    if agreeing.mean() < (LEAST_IN_BENDS if in_bends else LEAST_AGREEING):
        about = ("pitch", "yaw", "lane width")[int((misses >= 1).sum(axis=0).argmax())]
        raise CannotTellError(
            f"the frames disagree about the {about} ({agreeing.sum()} of {len(poses)} agree)",
            "Use one fixed camera, on a flat road, and keep to one lane",
        )
    order = [at for at in np.argsort(misses.sum(axis=1)) if agreeing[at]]
    pitch_deg, yaw_deg = poses[agreeing].std(axis=0)[:2].tolist()
    found = _posed(start, np.median(poses[agreeing], axis=0), lane_width_m)
    try:
        found = Camera.parse(found.model_dump())
    except BadValueError as error:
        raise CannotTellError(str(error).rstrip("."), "Check the lane's width") from None
    return Mounting(found, [list(usable)[at] for at in order], (pitch_deg, yaw_deg))


def _best_start(frames: Sequence[Image], start: Camera, width_m: float) -> Camera | None:
    few = frames[:: -(-len(frames) // TRIAL_FRAMES)]
    trials: list[tuple[int, Camera]] = []
    for aim in guess_aims(few, start):
        for lanes in HEIGHTS_IN_LANES:
            guess = aim.model_copy(update={"height_m": lanes * width_m})
            camera, seen = _settle(few, guess, width_m, 2)
            if seen:
                poses = _poses(seen)
                near = np.abs(poses - np.median(poses, axis=0)) < AGREEMENT
                trials.append((int(near.all(axis=1).sum()), camera))
        if any(count > len(few) / 2 for count, _ in trials):
            break
    most = max((count for count, _ in trials), default=0)
    # From too low a start, two lanes pass for one. So of the good answers, the highest is right.
    good = (camera for count, camera in trials if count >= 0.7 * most)
    return max(good, key=lambda camera: camera.height_m, default=None)


def _settle(
    frames: Sequence[Image], camera: Camera, width_m: float, rounds: int
) -> tuple[Camera, dict[int, FramePose]]:
    """Look through the camera, correct it by what was seen, and look again."""
    seen: dict[int, FramePose] = {}
    for _ in range(rounds):
        finder = LaneFinder(camera)
        seen = {at: one for at, frame in enumerate(frames) if (one := estimate_pose(frame, finder))}
        if not seen:
            break
        camera = typical_camera(camera, seen, width_m)
    return camera, seen


def typical_camera(camera: Camera, seen: dict[int, FramePose], width_m: float) -> Camera:
    """`camera` in the median pose, of the straight frames if there are any."""
    return _posed(camera, np.median(_poses(_straight(seen) or seen), axis=0), width_m)


def _straight(seen: dict[int, FramePose], radius_m: float = LEAST_RADIUS_M) -> dict[int, FramePose]:
    return {at: one for at, one in seen.items() if abs(one.curvature_per_m) < 1 / radius_m}


def _poses(seen: dict[int, FramePose]) -> Floats:
    return np.array([(s.pitch_deg, s.yaw_deg, np.log(s.height_in_lanes)) for s in seen.values()])


def _posed(camera: Camera, pose: Floats, width_m: float) -> Camera:
    pitch_deg, yaw_deg, height_m = float(pose[0]), float(pose[1]), float(np.exp(pose[2])) * width_m
    values = {"pitch_deg": pitch_deg, "yaw_deg": yaw_deg, "height_m": height_m}
    return camera.model_copy(update={key: round(value, 3) for key, value in values.items()})


def _count(frames: int) -> str:
    return f"{frames} frame{'s' * (frames != 1)}"


def shrunk(image: Image) -> Image:
    if (scale := WIDEST_PX / image.shape[1]) >= 1:
        return image
    size = WIDEST_PX, max(round(image.shape[0] * scale), 1)
    return np.asarray(cv2.resize(image, size, interpolation=cv2.INTER_AREA), np.uint8)


def prepared(images: Sequence[Image], camera: Camera) -> list[Image]:
    """Those of the commonest size, undistorted."""
    usual = Counter(map(size_of, images)).most_common(1)[0][0]
    return [undistorted(image, camera) for image in images if size_of(image) == usual]
