"""Reading text that a person saved, in whatever encoding their editor chose."""

import codecs
from pathlib import Path

from avgym.core.errors import AvgymError

MEGABYTE = 1 << 20

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit_mb: int = 16) -> bytes:
    """The file's content, or an error that says why it cannot be had."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_mb * MEGABYTE + 1)
    except FileNotFoundError:
        raise AvgymError(f"{path} does not exist. Check the path.") from None
    except IsADirectoryError:
        raise AvgymError(f"{path} is a folder. Name a file.") from None
    except OSError as error:
        raise AvgymError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > limit_mb * MEGABYTE:
        raise AvgymError(
            f"{path} is over the {limit_mb} MB limit. Check that it is the right file."
        )
    return data


def read_text(path: Path, limit_mb: int = 16) -> str:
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


def _decode(data: bytes) -> str | None:
    try:
        return data.decode(_unicode_encoding(data))
    except UnicodeDecodeError:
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
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    return "utf-8"
