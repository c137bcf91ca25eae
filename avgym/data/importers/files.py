"""The files of a folder or an archive, read where they lie. No name in an archive is ever made."""

import codecs
import lzma
import stat
import tarfile
import tempfile
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from avgym.core.errors import AvgymError
from avgym.core.text import MEGABYTE, decode_text, read_bytes

LARGEST_FILE_MB = 256
MOST_MEMBERS = 3_000_000
MOST_GROWTH = 50
"""How many times its own size an archive may unpack to. Pictures barely shrink."""

_ARCHIVES = (".zip", ".tar", ".gz", ".tgz", ".bz2", ".tbz2", ".xz", ".txz")
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, ValueError)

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
        return read_bytes(self.root / name, LARGEST_FILE_MB)

    def find(self, folder: Name, *parts: str) -> Name | None:
        """The path `parts` under `folder`, in whatever case it was saved."""
        for part in parts:
            if part == "..":
                folder = folder.parent if folder.name not in ("", "..") else folder / part
                continue
            if folder not in self._by_lower_case:
                names = sorted(self.names_in(folder))
                spellings = {name.lower(): name for name in names}
                self._by_lower_case[folder] = spellings | {name: name for name in names}
            known = self._by_lower_case[folder]
            if not (found := known.get(part) or known.get(part.lower())):
                return None
            folder /= found
        return folder

    def text(self, name: Name) -> str:
        return decode_text(_without_torn_end(self.read(name)), self.root / name)


class _Archive(Files):
    """Its plain files only: links, devices and names that climb out with `..` are not seen."""

    def __init__(self, root: Path) -> None:
        super().__init__(root)
        self._readers: dict[Name, Callable[[], bytes]] = {}
        self._children: dict[Name, set[str]] = defaultdict(set)
        self._members_left = MOST_MEMBERS
        self._bytes_left = LARGEST_FILE_MB * MEGABYTE + MOST_GROWTH * root.stat().st_size

    def admit(self, size: int) -> bool:
        """Count a member against the limits, and say whether it is small enough to be read."""
        self._members_left, self._bytes_left = self._members_left - 1, self._bytes_left - abs(size)
        if self._members_left < 0 or self._bytes_left < 0:
            raise AvgymError(
                f"{self.root} unpacks to far more than a recording of its size would. "
                "If you trust it, unpack it and name the folder."
            )
        return 0 <= size <= LARGEST_FILE_MB * MEGABYTE

    def add(self, member: str, reader: Callable[[], bytes]) -> None:
        name = Name(member.replace("\\", "/").lstrip("/"))
        if name.parts and ".." not in name.parts and len(name.parts) < 64:
            self._readers[name] = reader
            for step in (name, *name.parents[:-1]):
                self._children[step.parent].add(step.name)

    def names_in(self, folder: Name) -> list[str]:
        return list(self._children.get(folder, ()))

    def is_file(self, name: Name) -> bool:
        return name in self._readers

    def read(self, name: Name) -> bytes:
        try:
            return self._readers[name]()
        except (*_DAMAGE, OSError):
            raise _damaged(self.root / name) from None


def is_archive(path: Path) -> bool:
    if not path.is_file():
        return False
    with suppress(OSError, *_DAMAGE):
        if zipfile.is_zipfile(path) or tarfile.is_tarfile(path):
            return True
    return path.suffix.lower() in _ARCHIVES


@contextmanager
def open_archive(path: Path) -> Iterator[Files]:
    with ExitStack() as stack:
        try:
            archive = _Archive(path)
            if tarfile.is_tarfile(path):
                _add_tar(archive, stack.enter_context(tempfile.TemporaryFile(buffering=0)))
            else:
                _add_zip(archive, stack.enter_context(zipfile.ZipFile(path)))
        except (*_DAMAGE, OSError, NotImplementedError) as error:
            if isinstance(error, OSError) and error.strerror:
                raise AvgymError(f"Cannot read {path}: {error.strerror}.") from None
            raise _damaged(path) from None
        yield archive


def _add_tar(archive: _Archive, spool: IO[bytes]) -> None:
    """A compressed tar can only be read forwards, so its files go into one nameless file."""

    def read(offset: int, size: int) -> bytes:
        spool.seek(offset)
        return spool.read(size)

    with tarfile.open(archive.root) as tar:
        for member in tar:
            if archive.admit(member.size) and member.isreg() and (file := tar.extractfile(member)):
                archive.add(member.name, partial(read, spool.tell(), member.size))
                rest = memoryview(file.read())
                try:
                    while rest:
                        rest = rest[spool.write(rest) :]
                except OSError as error:
                    raise _no_room(archive.root, error) from None
        # tarfile takes a cut or damaged header for the end. Reading on also checks gzip's sum.
        tar.fileobj.seek(tar.offset)
        if not tar.fileobj.read(MEGABYTE).startswith(bytes(tarfile.BLOCKSIZE)):
            raise EOFError


def _add_zip(archive: _Archive, zipped: zipfile.ZipFile) -> None:
    def read(member: zipfile.ZipInfo) -> bytes:
        with zipped.open(member) as file:
            return file.read(member.file_size + 1)

    for member in zipped.infolist():
        # The other methods cannot be held to a size while they unpack.
        usual = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if member.flag_bits & 1 or not usual:
            raise AvgymError(
                f"{archive.root} has a password or an unusual compression. "
                "Unpack it and name the folder."
            )
        plain = not member.is_dir() and not stat.S_ISLNK(member.external_attr >> 16)
        if archive.admit(member.file_size) and plain:
            archive.add(member.filename, partial(read, member))


def _without_torn_end(data: bytes) -> bytes:
    """A crash leaves zeros or half a character at the end, which would hide the encoding."""
    whole = data.rstrip(b"\0")
    if b"\0" in whole[:64]:
        unit = 4 if b"\0\0\0" in whole[:64] else 2
        end = min(len(whole) + -len(whole) % unit, len(data) - len(data) % unit)
        return data[:end]
    with suppress(UnicodeDecodeError):
        return codecs.getincrementaldecoder("utf-8")().decode(whole).encode()
    return whole


def _damaged(path: Path) -> AvgymError:
    return AvgymError(f"{path} is damaged or cut short, or is not a zip or tar. Copy it again.")


def _no_room(path: Path, error: OSError) -> AvgymError:
    return AvgymError(
        f"Reading {path} needs a temporary file: {error.strerror}. "
        "Make room, or set TMPDIR to another folder."
    )
