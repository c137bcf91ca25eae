"""The files of a source, read where they lie."""

import codecs
import re
from contextlib import suppress
from pathlib import Path, PurePosixPath

from avgym._io import limits
from avgym._io.text import composed, decode_text, read_bytes
from avgym.errors import AvgymError

Name = PurePosixPath


class Files:
    """A folder. Names are relative to it."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._by_lower_case: dict[Name, dict[str, str]] = {}

    def names_in(self, folder: Name) -> list[str]:
        try:
            return [path.name for path in (self.root / folder).iterdir()]
        except OSError:
            return []

    def is_file(self, name: Name) -> bool:
        try:
            return (self.root / name).is_file()
        except OSError:
            return False

    def read(self, name: Name) -> bytes:
        return read_bytes(self.root / name, limits.LOG_MB)

    def find(self, folder: Name, *parts: str) -> Name | None:
        """The path `parts` under `folder`, in whatever case it was saved."""
        for part in parts:
            if part == "..":
                folder = folder.parent if folder.name not in ("", "..") else folder / part
                continue
            if folder not in self._by_lower_case:
                names = sorted(self.names_in(folder))
                spellings = {composed(name).lower(): name for name in names}
                self._by_lower_case[folder] = spellings | {name: name for name in names}
            known = self._by_lower_case[folder]
            if not (found := known.get(part) or known.get(composed(part).lower())):
                return None
            folder /= found
        return folder

    def text(self, name: Name) -> str:
        text = decode_text(_mended(self.read(name)), self.root / name)
        if text.count("\n") > limits.LOG_LINES:
            raise AvgymError(
                f"{self.root / name} is over the limit of {limits.LOG_LINES:,} lines. Split it."
            )
        return text


def _mended(data: bytes) -> bytes:
    """A crash leaves zeros or half a character, which would hide the encoding."""
    whole = data.rstrip(b"\0")
    if b"\0" in whole[:64]:
        unit = 4 if b"\0\0\0" in whole[:64] else 2
        end = min(len(whole) + -len(whole) % unit, len(data) - len(data) % unit)
        return data[:end]
    with suppress(UnicodeDecodeError):
        text = codecs.getincrementaldecoder("utf-8")().decode(whole)
        # Later drives are written after the zeros. Neither side's piece may pass for a whole row.
        return re.sub("\0+", "?\n", text).encode()
    return whole
