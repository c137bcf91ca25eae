"""Where the overlays of footage go: a video, one picture, or a folder of pictures."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from avgym._io.files import cannot_write
from avgym._io.removal import refusing_gaps
from avgym.core.types import Image
from avgym.data.footage import Footage, Frame
from avgym.data.images import WRITTEN_SUFFIXES, write_image
from avgym.errors import BadValueError
from avgym.view.video import VIDEO_SUFFIXES, open_video


def picture_files(out: str, footage: Footage) -> list[Path]:
    """The files that `open_pictures` will write, but for the numbered frames of a video."""
    if _names_a_folder(out):
        return [Path(out, _picture_name(image, None)) for image in footage.images]
    return [Path(out)]


@contextmanager
def open_pictures(out: str, footage: Footage) -> Iterator[Callable[[Frame, Image], None]]:
    """Yield a function that saves the picture of a frame. The name `out` says in which form."""
    path = Path(out)
    if _names_a_folder(out):
        try:
            path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=path).close()
        except OSError as error:
            raise cannot_write(path, error.strerror) from None
        with refusing_gaps(path):
            yield lambda frame, picture: write_image(
                path / _picture_name(Path(frame.file), frame.number), picture
            )
    elif path.suffix.lower() in VIDEO_SUFFIXES:
        with open_video(path, footage.fps) as video:
            yield lambda _, picture: video.write(picture)
    elif path.suffix.lower() not in WRITTEN_SUFFIXES:
        raise BadValueError(
            f"Cannot tell what to write as {out}. End the name in {', '.join(VIDEO_SUFFIXES)} "
            "for a video, .png or .jpg for a picture, or / for a folder."
        )
    elif footage.count == 1:
        yield lambda _, picture: write_image(path, picture)
    else:
        raise BadValueError(f"{out} can hold only one frame. Name a folder or a video.")


def _names_a_folder(out: str) -> bool:
    try:
        return out.endswith(("/", "\\")) or not Path(out).suffix or Path(out).is_dir()
    except OSError as error:
        raise cannot_write(Path(out), error.strerror) from None


def _picture_name(file: Path, number: int | None) -> str:
    if number is not None:
        return f"{file.stem}_{number:06d}.jpg"
    return file.name if file.suffix.lower() in WRITTEN_SUFFIXES else f"{file.name}.png"
