"""One camera calibration from end to end: where it starts, then the lens, then the pose."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from avgym.calibration.lens import find_lens
from avgym.calibration.samples import spread
from avgym.core.camera import Camera
from avgym.core.settings import read_preset
from avgym.core.types import Image, Size, size_of
from avgym.data.cameras import camera_named
from avgym.data.footage import Frame, open_footage
from avgym.envs.calibrations import Calibration, SavedLens, footage_key, load_calibration
from avgym.envs.settings import Settings
from avgym.envs.worlds import is_camera_a_guess
from avgym.errors import AvgymError
from avgym.perception.mounting.errors import CannotTellError
from avgym.perception.mounting.estimate import Mounting, find_mounting, prepared, shrunk

MOST_FRAMES = 60
MOST_PHOTOS = 40
FILE_S = 60.0
"""How much of a video or a recording is looked through."""
LIVE_ROAD_S, LIVE_BOARD_S = 10.0, 30.0
_FOLDER_FPS = 10.0

Say = Callable[[str], None]


class Request(NamedTuple):
    name: str
    settings: Settings | None
    """The world whose camera it is. With no footage or chessboard, the vehicle drives there."""
    footage: str | None
    chessboard: str | None
    board: Size | None
    camera: str | None
    fov_deg: float | None
    lane_width_m: float
    seed: int


def measure_camera(request: Request, say: Say) -> tuple[Calibration, Image | None]:
    """What to save, and a typical undistorted frame of the road if there was any."""
    saved, world = load_calibration(request.name), request.settings
    given = camera_named(request.camera) if request.camera else None
    lens = _lens(request, request.chessboard, say) if request.chessboard else None
    frames = _road(request.footage, say) if request.footage is not None else []
    recorded = frames[0].camera if frames else None
    start = given or recorded or (world.lens_camera if world else None)
    if lens:
        if frames and not lens.fits(size_of(frames[0].image)):
            raise CannotTellError(
                "the chessboard photos and the road footage differ in shape",
                "Take both in the same mode of the camera",
            )
        start = lens.on(start or saved.camera or _usual())
    elif request.fov_deg:
        pinhole = {"fov_deg": request.fov_deg, "distortion": None}
        start = (start or _usual()).model_copy(update=pinhole)
    elif not start and saved.lens and saved.lens.fits(size_of(frames[0].image)):
        say(f"Using the lens saved as {request.name!r}. For another camera, give --fov-deg.")
        start = saved.lens.on(_usual())
    elif not start or (frames and world and is_camera_a_guess(world) and not (given or recorded)):
        start = start or _usual()
        say(f"Assuming a {start.fov_deg:g}° view. True distances need --fov-deg or --chessboard.")

    lens = lens or saved.lens
    if frames:
        images = prepared([frame.image for frame in frames], start)
        mounting = find_mounting(images, start, request.lane_width_m)
    elif world and not request.chessboard:
        mounting, images = _drive(request, world, start, say)
    else:
        return Calibration(camera=start, lens=lens), None
    say(
        f"{len(mounting.used)} of {len(images)} frames show a straight lane and agree, to "
        "±{:.2f}° in pitch and ±{:.2f}° in yaw.".format(*mounting.scatter_deg)
    )
    camera, key = mounting.camera, request.footage and footage_key(request.footage)
    if world and recorded == world.camera and camera.fov_deg == world.camera.fov_deg:
        # The env had undistorted what it recorded, but the world's own frames still need it.
        camera = camera.model_copy(update={"distortion": camera.distortion or world.distortion})
    return Calibration(camera=camera, lens=lens, footage=key), images[mounting.used[0]]


def _usual() -> Camera:
    return Camera.parse(read_preset("cameras", "car"))


def _lens(request: Request, source: str, say: Say) -> SavedLens:
    advice = f"For {LIVE_BOARD_S:g} s, tilt the board and move it slowly to every corner."
    with _sampled(source, MOST_PHOTOS, LIVE_BOARD_S, advice, say) as frames:
        lens = find_lens((frame.image for frame in frames), request.board)
    say(
        f"A {lens.board[0]}x{lens.board[1]} board in {lens.boards} of {lens.photos} photos: "
        f"a {lens.fov_deg:.1f}° view, k1 {lens.distortion.k1:.3f}, {lens.error_px:.2f} px of error."
    )
    return SavedLens(size=lens.size, fov_deg=lens.fov_deg, distortion=lens.distortion)


def _road(source: str, say: Say) -> list[Frame]:
    advice = f"Watching for {LIVE_ROAD_S:g} s. Keep to one lane of a straight road."
    with _sampled(source, MOST_FRAMES, LIVE_ROAD_S, advice, say) as frames:
        small = [frame._replace(image=shrunk(frame.image)) for frame in frames]
    if not small:
        raise CannotTellError(f"{source} has no readable frame", "Name other footage")
    return [frame for frame in small if frame.camera == small[0].camera]


@contextmanager
def _sampled(
    source: str, most: int, live_s: float, advice: str, say: Say
) -> Iterator[Iterator[Frame]]:
    """`live_s` and `advice` are for a live camera."""

    def warn(error: AvgymError) -> None:
        say(f"warning: {error}")

    with open_footage(source, _FOLDER_FPS, warn) as footage:
        if live := footage.count is None and source.isdecimal():
            say(advice)
        yield spread(footage, most, live_s if live else FILE_S, warn)


def _drive(
    request: Request, world: Settings, start: Camera, say: Say
) -> tuple[Mounting, list[Image]]:
    # These load the simulator, which footage does not need.
    from avgym.calibration.drives import drive_for_camera
    from avgym.calibration.track import open_track

    backend, start = open_track(world, start, request.lane_width_m)
    with closing(backend):
        say("Driving along the lane at 30 km/h, until 100 m of it have been straight.")
        width_m, gain = request.lane_width_m, world.steering_gain
        return drive_for_camera(backend, start, width_m, world.step_s, request.seed, gain)
