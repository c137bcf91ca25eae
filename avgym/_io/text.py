"""Reading text that a person saved, in whatever encoding their editor chose."""

import codecs
import math
import re
import stat
import unicodedata
from contextlib import suppress
from pathlib import Path

from avgym._io import limits
from avgym.errors import AvgymError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""")


def check_file(path: Path, limit_mb: float = math.inf) -> None:
    """Call it before opening: a pipe would wait for ever, and a device never end."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise AvgymError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise cannot_read(path, error) from None
    except ValueError:
        raise AvgymError(f"{str(path)!r} cannot be a file's name. Check the path.") from None
    if stat.S_ISDIR(status.st_mode):
        raise AvgymError(f"{path} is a folder. Name a file.")
    if not stat.S_ISREG(status.st_mode):
        raise AvgymError(f"{path} is a pipe or a device. Save its content, and name that file.")
    if status.st_size > limit_mb * limits.MEGABYTE:
        raise too_large(path, limit_mb)


def too_large(path: Path, limit_mb: float) -> AvgymError:
    return AvgymError(f"{path} is over the {limit_mb:,} MB limit. Check that it is the right file.")


def cannot_read(path: Path, error: OSError) -> AvgymError:
    return AvgymError(f"Cannot read {path}: {error.strerror}.")


def read_bytes(path: Path, limit_mb: int = limits.TEXT_MB) -> bytes:
    """The file's content, or an error that says why it cannot be had."""
    check_file(path, limit_mb)
    try:
        return path.read_bytes()
    except OSError as error:
        raise cannot_read(path, error) from None


def read_text(path: Path, limit_mb: int = limits.TEXT_MB) -> str:
    """The file's text, with no byte-order mark and with Unix line ends."""
    return decode_text(read_bytes(path, limit_mb), path)


def decode_text(data: bytes, path: Path) -> str:
    """As `read_text`, from bytes. `path` is what an error calls them."""
    text = _decode(data)
    if text is None and b"\0" not in data:
        line = data.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
        raise AvgymError(f"{path}, line {line}: a character is unreadable. Save the file as UTF-8.")
    if text is None or "\0" in text:
        raise AvgymError(f"{path} is not a text file. Check the path, or save it as UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def composed(name: str) -> str:
    """With each accent joined to its letter. macOS keeps them apart, which looks the same."""
    return unicodedata.normalize("NFC", name)


def _decode(data: bytes) -> str | None:
    with suppress(UnicodeDecodeError):
        return data.decode(_unicode_encoding(data))
    # Second, since an editor that converts XML to Unicode leaves the declaration as it was.
    if (declared := _DECLARED.match(data[:200])) and not declared[1].lower().startswith(b"utf"):
        with suppress(LookupError, ValueError):
            return data.decode(declared[1].decode())
    from charset_normalizer import from_bytes

    # A few accents fit many code pages equally well; Western European is then the likeliest.
    guesses = from_bytes(data)
    best = guesses.best()
    if best is None:
        return None
    western = [guess for guess in guesses if "cp1252" in guess.could_be_from_charset]
    return str(western[0] if western and western[0].chaos <= best.chaos + 0.05 else best)


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:512]
    zeros = [head[place::4].count(0) > len(head) // 8 for place in range(4)]
    if zeros in ([False, True, True, True], [True, True, True, False]):
        return "utf-32-be" if zeros[0] else "utf-32-le"
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    return "utf-8"
