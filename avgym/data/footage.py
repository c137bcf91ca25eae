"""One way to read frames, whether from an image, a folder, a video, a camera or a recording."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from avgym._io.text import cannot_read
from avgym.core.camera import Camera
from avgym.core.types import Image, Motion
from avgym.data.clips import open_clip
from avgym.data.images import list_images, names_an_image, read_image
from avgym.data.recording import Take, is_recording, open_recording, take_files
from avgym.data.webcam import open_webcam
from avgym.errors import AvgymError

OnDamage = Callable[[AvgymError], None]


class Frame(NamedTuple):
    image: Image
    file: str
    time_s: float
    """Since the first frame."""
    number: int | None = None
    """Its place in a video, a take or a camera's stream, from 0. None for an image file."""
    camera: Camera | None = None
    """Only a recording knows this, and the rest."""
    motion: Motion | None = None
    first: bool = False
    """It does not follow on from the frame before."""
    notes: Mapping[str, Any] | None = None


@dataclass(frozen=True, slots=True)
class Footage:
    frames: Iterator[Frame]
    fps: float
    count: int | None = None
    """How many frames to expect. For a video it is an estimate."""
    images: Sequence[Path] = ()
    """The files that the frames come from, if each has its own."""
    takes: Sequence[Path] = ()
    """The files of a recording."""


def open_footage(source: str, fps: float, on_damage: OnDamage) -> AbstractContextManager[Footage]:
    """`source` is a path or a camera's index. `fps` is for images, which carry no times.

    Damage that spoils only part of the footage goes to `on_damage`, and the rest is still read.
    """
    path = Path(source)
    try:
        exists, is_folder = bool(source) and path.exists(), path.is_dir()
    except OSError as error:
        raise cannot_read(path, error) from None
    if not exists and source.isdecimal():
        return _camera(int(source))
    if not exists:
        raise AvgymError(
            f"{source or repr(source)} does not exist. "
            "Name an image, a folder of images, a video, a recording or a camera's index."
        )
    if is_recording(path):
        takes = open_recording(path)
        fps, count = 1 / takes[0].header.step_s, sum(map(len, takes))
        files = take_files(path if is_folder else path.parent)
        return nullcontext(Footage(_recorded(takes, on_damage), fps, count, takes=files))
    if is_folder:
        files = list_images(path)
        if not files:
            raise AvgymError(f"{path} has no images directly in it. Name their folder, or a video.")
        return nullcontext(Footage(_readable(files, fps, on_damage), fps, len(files), files))
    if names_an_image(path) and path.suffix.lower() != ".gif":
        return nullcontext(Footage(iter([Frame(read_image(path), source, 0.0)]), fps, 1, [path]))
    return _video(path, on_damage)


def _readable(files: Sequence[Path], fps: float, on_damage: OnDamage) -> Iterator[Frame]:
    for place, file in enumerate(files):
        try:
            image = read_image(file)
        except AvgymError as error:
            on_damage(error)
        else:
            yield Frame(image, str(file), place / fps)


def _recorded(takes: Sequence[Take], on_damage: OnDamage) -> Iterator[Frame]:
    # This loads the env's kernels, which no other footage needs.
    from avgym.data.replay import motion_between

    for take in takes:
        before, file, camera = None, str(take.path), take.header.camera
        for number, stored in enumerate(take):
            step = stored.step
            try:
                image = stored.frame()
            except AvgymError:
                on_damage(AvgymError(f"Frame {number} of {file} is not a readable picture."))
                before = None
                continue
            motion = motion_between(before, step, take.header)
            first = step.first or not before
            yield Frame(image, file, step.time_s, number, camera, motion, first, step.notes)
            before = step


@contextmanager
def _video(path: Path, on_damage: OnDamage) -> Iterator[Footage]:
    with open_clip(path) as clip:
        timed = enumerate(clip.frames(on_damage))
        frames = (Frame(image, str(path), time_s, number) for number, (image, time_s) in timed)
        yield Footage(frames, clip.fps, round(clip.duration_s * clip.fps) or None)


@contextmanager
def _camera(index: int) -> Iterator[Footage]:
    with open_webcam(index) as webcam:
        frames = (Frame(one.image, f"camera {index}", one.time_s, one.number) for one in webcam)
        yield Footage(frames, webcam.fps)
