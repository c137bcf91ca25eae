"""Image files, in whatever form a camera or an editor saved them."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from threading import RLock
from typing import BinaryIO

import numpy as np
from PIL import ExifTags, UnidentifiedImageError
from PIL import Image as Pillow

from avgym._io import limits
from avgym._io.files import replacing
from avgym._io.text import cannot_read, check_file
from avgym.core.types import Image, Size, size_of
from avgym.data.order import natural_order
from avgym.errors import AvgymError

JPEG_QUALITY = 92

WRITTEN_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp")
# HEIC cannot be read, but it is a photo: its owner must be told, and not see it passed over.
_SUFFIXES = (*WRITTEN_SUFFIXES, ".jfif", ".ppm", ".pgm", ".gif", ".avif", ".heic", ".heif")
# Pillow knows many more, some of which run other programs.
_FORMATS = ("JPEG", "PNG", "BMP", "TIFF", "WEBP", "PPM", "GIF", "AVIF")
_UPRIGHTING = {
    2: Pillow.Transpose.FLIP_LEFT_RIGHT,
    3: Pillow.Transpose.ROTATE_180,
    4: Pillow.Transpose.FLIP_TOP_BOTTOM,
    5: Pillow.Transpose.TRANSPOSE,
    6: Pillow.Transpose.ROTATE_270,
    7: Pillow.Transpose.TRANSVERSE,
    8: Pillow.Transpose.ROTATE_90,
}
_raising_limit = RLock()


def names_an_image(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


def list_images(folder: Path) -> list[Path]:
    """The images directly in `folder`, with `frame10` after `frame9`, and no hidden files."""
    try:
        named = [p for p in folder.iterdir() if names_an_image(p) and not p.name.startswith(".")]
        files = (path for path in named if not path.is_dir())
        return sorted(files, key=lambda path: natural_order(path.name))
    except OSError as error:
        raise cannot_read(folder, error) from None


def check_size(source: Path, size: Size) -> None:
    if size[0] * size[1] > limits.IMAGE_MEGAPIXELS * 1e6 or max(size) > limits.IMAGE_SIDE_PX:
        raise _too_large(source)


def _too_large(source: Path) -> AvgymError:
    return AvgymError(
        f"{source} is over the limit of {limits.IMAGE_MEGAPIXELS} megapixels, "
        f"or of {limits.IMAGE_SIDE_PX:,} pixels a side. Scale it down."
    )


def read_image(path: Path) -> Image:
    """The picture, upright, as 8-bit RGB."""
    return decode_image(path, path)


def read_image_with_alpha(path: Path) -> Image:
    """As RGBA, opaque unless the file says otherwise."""
    return decode_image(path, path, alpha=True)


def decode_image(source: Path | BinaryIO, path: Path, alpha: bool = False) -> Image:
    """As `read_image`, also from bytes. `path` is what an error calls it."""
    with open_image(source, path) as file:
        with _libtiff_silenced() if file.format == "TIFF" else nullcontext():
            file.load()
        turn = _UPRIGHTING.get(_orientation(file))
        upright = file if turn is None else file.transpose(turn)
        if alpha:
            cover = np.asarray(upright.convert("RGBA").getchannel("A"), np.uint8)
            return np.dstack([_as_rgb(upright), cover])
        return _as_rgb(upright)


def image_size(path: Path) -> Size:
    """Of the upright picture, without decoding it where that can be helped."""
    with open_image(path, path) as file:
        if file.format not in ("JPEG", "MPO", "PNG"):
            return size_of(read_image(path))
        return (file.height, file.width) if _orientation(file) in (5, 6, 7, 8) else file.size


@contextmanager
def open_image(source: Path | BinaryIO, path: Path) -> Iterator[Pillow.Image]:
    """Not yet decoded, and within the limits. The block's failures are blamed on the file."""
    if isinstance(source, Path):
        check_file(source)
    Pillow.init()
    formats = [name for name in _FORMATS if name in Pillow.OPEN]
    try:
        with warnings.catch_warnings(action="ignore"), ExitStack() as stack:
            try:
                file = stack.enter_context(Pillow.open(source, "r", formats))
            except Pillow.DecompressionBombError:
                stack.enter_context(_our_pixel_limit())
                file = stack.enter_context(Pillow.open(source, "r", formats))
            check_size(path, file.size)
            yield file
    except AvgymError:
        raise
    except Pillow.DecompressionBombError:
        raise _too_large(path) from None
    except UnidentifiedImageError:
        raise AvgymError(f"{path} is not a readable image. Save it as PNG or JPEG.") from None
    except Exception as error:  # Pillow's decoders share no type of error.
        if isinstance(error, OSError) and error.strerror:
            raise cannot_read(path, error) from None
        raise AvgymError(f"{path} is damaged or cut short. Copy or save it again.") from None


@contextmanager
def _our_pixel_limit() -> Iterator[None]:
    """Pillow refuses twice its limit, which is less than a phone's photo. Only a global sets it."""
    with _raising_limit:
        usual, Pillow.MAX_IMAGE_PIXELS = Pillow.MAX_IMAGE_PIXELS, limits.IMAGE_MEGAPIXELS * 500_000
        try:
            yield
        finally:
            Pillow.MAX_IMAGE_PIXELS = usual


def _orientation(picture: Pillow.Image) -> int:
    """Editors leave broken EXIF in sound pictures, which Pillow's own `exif_transpose` fails on."""
    with suppress(Exception):
        # PNG's own method would decode the picture, to look for EXIF behind it.
        return int(Pillow.Image.getexif(picture)[ExifTags.Base.Orientation])
    return 1


def _as_rgb(picture: Pillow.Image) -> Image:
    # Pillow would clip deep grey to white, where it scales deep colour.
    if picture.mode.startswith(("I", "F")):
        white = 1.0 if picture.mode == "F" else 65535.0
        grey = np.nan_to_num(np.asarray(picture) / white).clip(0, 1)
        picture = Pillow.fromarray((grey * 255).round().astype(np.uint8))
    # Alpha is dropped and not blended: games leave arbitrary values in a screenshot's.
    return np.array(
        picture if picture.mode == "RGB" else picture.convert("RGB"), np.uint8, order="C"
    )


@contextmanager
def _libtiff_silenced() -> Iterator[None]:
    """libtiff writes its complaints straight to the process's stderr."""
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)


def write_image(path: Path, picture: Image) -> None:
    """In the format that the suffix names, one of `WRITTEN_SUFFIXES`."""
    lossy = path.suffix.lower() in (".jpg", ".jpeg", ".webp")
    with replacing(path) as temporary:
        if lossy:
            Pillow.fromarray(picture).save(temporary, quality=JPEG_QUALITY)
        else:
            Pillow.fromarray(picture).save(temporary, compress_level=3)
