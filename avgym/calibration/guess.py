"""A camera for footage that comes without one, in a second or two."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from avgym.calibration.errors import CannotTellError
from avgym.calibration.mounting import find_mounting
from avgym.calibration.options import USUAL_LANE_M
from avgym.calibration.samples import peek, prepared, shrunk, spread
from avgym.core.camera import Camera
from avgym.data.footage import Footage, open_footage
from avgym.errors import AvgymError

FRAMES = 12
VIDEO_S = 4.0
STREAM_FRAMES = 5
"""A stream cannot be read twice, so these are held back, and then passed on."""


def guess_camera(source: str, footage: Footage, usual: Camera) -> tuple[Footage, Camera, str]:
    """The footage with no frame used up; the camera, or else `usual`; and a word on which."""
    images = []
    if len(footage.images) > 1 or (not footage.images and Path(source).is_file()):
        # Damage is reported when the footage is read in earnest.
        with suppress(AvgymError), open_footage(source, footage.fps, lambda _: None) as again:
            for frame in spread(again, FRAMES, VIDEO_S, lambda _: None):
                images.append(shrunk(frame.image))
    else:
        first, frames = peek(footage.frames, STREAM_FRAMES)
        footage, images = replace(footage, frames=frames), [shrunk(one.image) for one in first]
    try:
        if not images:
            raise CannotTellError("no frame could be read", "Name other footage")
        camera = find_mounting(prepared(images, usual), usual, USUAL_LANE_M).camera
    except CannotTellError as refusal:
        word = (
            f"Using the 'car' camera, as none can be estimated: {refusal.cause}. "
            "For true metres, give --camera FILE."
        )
        return footage, usual, word
    word = (
        f"Estimated the camera from the footage: pitch {camera.pitch_deg:.1f}°, yaw "
        f"{camera.yaw_deg:.1f}°, height {camera.height_m:.2f} m, assuming a {usual.fov_deg:g}° "
        f"view and a {USUAL_LANE_M:g} m lane. For true metres, run python -m avgym.calibrate."
    )
    return footage, camera, word
