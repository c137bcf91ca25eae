"""Image files, in whatever form a camera or an editor saved them."""

import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image as Pillow
from PIL import ImageOps, UnidentifiedImageError

from avgym.core.errors import AvgymError
from avgym.core.files import replacing
from avgym.core.types import Image, Size

MAX_MEGAPIXELS = 80
JPEG_QUALITY = 92

WRITTEN_SUFFIXES = (".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".webp")
# HEIC cannot be read, but it is a photo: its owner must be told, and not see it passed over.
_SUFFIXES = (*WRITTEN_SUFFIXES, ".jfif", ".ppm", ".pgm", ".gif", ".avif", ".heic", ".heif")
# Pillow knows many more, some of which run other programs.
_FORMATS = ("JPEG", "PNG", "BMP", "TIFF", "WEBP", "PPM", "GIF", "AVIF")


def names_an_image(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


def list_images(folder: Path) -> list[Path]:
    """The images directly in `folder`, with `frame10` after `frame9`, and no hidden files."""
    try:
        named = [p for p in folder.iterdir() if names_an_image(p) and not p.name.startswith(".")]
        return sorted((path for path in named if not path.is_dir()), key=_natural_order)
    except OSError as error:
        raise AvgymError(f"Cannot read {folder}: {error.strerror}.") from None


def _natural_order(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"(\d+)", path.stem.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path.name


def check_size(source: Path, size: Size) -> None:
    if size[0] * size[1] > MAX_MEGAPIXELS * 1e6:
        raise _too_large(source)


def _too_large(source: Path) -> AvgymError:
    return AvgymError(f"{source} is over the limit of {MAX_MEGAPIXELS} megapixels. Scale it down.")


def read_image(path: Path) -> Image:
    """The picture, upright, as 8-bit RGB."""
    return decode_image(path, path)


def read_image_with_alpha(path: Path) -> Image:
    """As RGBA, opaque unless the file says otherwise."""
    return decode_image(path, path, alpha=True)


def decode_image(source: Path | BinaryIO, path: Path, alpha: bool = False) -> Image:
    """As `read_image`, also from bytes. `path` is what an error calls it."""
    Pillow.init()
    formats = [name for name in _FORMATS if name in Pillow.OPEN]
    try:
        with warnings.catch_warnings(action="ignore"), Pillow.open(source, "r", formats) as file:
            check_size(path, file.size)
            if file.format == "TIFF":
                with _libtiff_silenced():
                    file.load()
            upright = ImageOps.exif_transpose(file)
            if alpha:
                cover = np.asarray(upright.convert("RGBA").getchannel("A"), np.uint8)
                return np.dstack([_as_rgb(upright), cover])
            return _as_rgb(upright)
    except Pillow.DecompressionBombError:
        raise _too_large(path) from None
    except UnidentifiedImageError:
        raise AvgymError(f"{path} is not a readable image. Save it as PNG or JPEG.") from None
    except (OSError, SyntaxError, ValueError, TypeError, EOFError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise AvgymError(f"Cannot read {path}: {error.strerror}.") from None
        raise AvgymError(f"{path} is damaged or cut short. Copy or save it again.") from None


def _as_rgb(picture: Pillow.Image) -> Image:
    # Pillow would clip deep grey to white, where it scales deep colour.
    if picture.mode.startswith(("I", "F")):
        white = 1.0 if picture.mode == "F" else 65535.0
        grey = np.nan_to_num(np.asarray(picture) / white).clip(0, 1)
        picture = Pillow.fromarray((grey * 255).round().astype(np.uint8))
    # Alpha is dropped and not blended: games leave arbitrary values in a screenshot's.
    return np.array(picture.convert("RGB"), np.uint8, order="C")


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
    with replacing(path) as draft:
        if lossy:
            Pillow.fromarray(picture).save(draft, quality=JPEG_QUALITY)
        else:
            Pillow.fromarray(picture).save(draft, compress_level=3)
