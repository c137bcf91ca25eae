"""The files of a zip or a tar. No name in it is ever made on the disk."""

import errno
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
from pathlib import Path
from typing import IO, Any

from avgym._io import limits
from avgym._io.limits import MEGABYTE
from avgym._io.text import cannot_read
from avgym.data.importers.files import Files, Name
from avgym.errors import AvgymError

_ARCHIVES = (".zip", ".tar", ".gz", ".tgz", ".bz2", ".tbz2", ".xz", ".txz")
_DAMAGE = (
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError),
    *(ValueError, IndexError, OverflowError, NotImplementedError, RecursionError),
)
_LONGEST_NAME = 255
_UTF8_FLAG = 1 << 11
_TAR_NOTES = (
    *(tarfile.GNUTYPE_LONGNAME, tarfile.GNUTYPE_LONGLINK),
    *(tarfile.XHDTYPE, tarfile.XGLTYPE, tarfile.SOLARIS_XHDTYPE),
)


class _TarMember(tarfile.TarInfo):
    def _proc_member(self, tar: tarfile.TarFile) -> Any:
        """tarfile's hook for subclasses. It would read a note of any size into memory."""
        if self.size < 0 or (self.type in _TAR_NOTES and self.size > MEGABYTE):
            raise ValueError
        return super()._proc_member(tar)  # type: ignore[misc]


class _Archive(Files):
    """Its plain files only: links, devices and names that climb out with `..` are not seen."""

    def __init__(self, root: Path) -> None:
        super().__init__(root)
        self._readers: dict[Name, Callable[[], bytes]] = {}
        self._children: dict[Name, set[str]] = defaultdict(set)
        self._members_left = limits.ARCHIVE_MEMBERS
        self._bytes_left = limits.LOG_MB * MEGABYTE + limits.ARCHIVE_GROWTH * root.stat().st_size

    def admit(self, size: int) -> bool:
        """Count a member against the limits, and say whether it is small enough to be read."""
        self._members_left, self._bytes_left = self._members_left - 1, self._bytes_left - abs(size)
        if self._members_left < 0 or self._bytes_left < 0:
            raise AvgymError(
                f"{self.root} unpacks to far more than a recording of its size would. "
                "If you trust it, unpack it and name the folder."
            )
        return 0 <= size <= limits.LOG_MB * MEGABYTE

    def add(self, member: str, reader: Callable[[], bytes]) -> None:
        name = Name(member.replace("\\", "/").lstrip("/"))
        possible = 0 < len(name.parts) < 64 and max(map(len, name.parts)) <= _LONGEST_NAME
        if possible and ".." not in name.parts:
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
        except (KeyError, *_DAMAGE):
            raise _damaged(self.root / name) from None


def is_archive(path: Path) -> bool:
    if not path.is_file():
        return False
    with suppress(*_DAMAGE):
        if zipfile.is_zipfile(path) or _is_tar(path):
            return True
    return path.suffix.lower() in _ARCHIVES


def _is_tar(path: Path) -> bool:
    with suppress(tarfile.TarError), tarfile.open(path, tarinfo=_TarMember):
        return True
    return False


@contextmanager
def open_archive(path: Path) -> Iterator[Files]:
    with ExitStack() as stack:
        try:
            archive = _Archive(path)
            if _is_tar(path):
                _add_tar(archive, stack.enter_context(tempfile.TemporaryFile(buffering=0)))
            else:
                _add_zip(archive, stack.enter_context(zipfile.ZipFile(path)))
        except _DAMAGE as error:
            # Some disks refuse to seek as far as a damaged size leads.
            if isinstance(error, OSError) and error.strerror and error.errno != errno.EINVAL:
                raise cannot_read(path, error) from None
            raise _damaged(path) from None
        yield archive


def _add_tar(archive: _Archive, spool: IO[bytes]) -> None:
    """A compressed tar can only be read forwards, so its files go into one nameless file."""

    def read(offset: int, size: int) -> bytes:
        spool.seek(offset)
        return spool.read(size)

    with tarfile.open(archive.root, tarinfo=_TarMember) as tar:
        for member in tar:
            # A negative size leads back to the same member, for ever.
            if tar.offset <= member.offset or member.size < 0:
                raise ValueError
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
            archive.add(_name_of(member), partial(read, member))


def _name_of(member: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 without saying so, which zipfile takes for the DOS code page."""
    with suppress(UnicodeError):
        if not member.flag_bits & _UTF8_FLAG:
            return member.filename.encode("cp437").decode()
    return member.filename


def _damaged(path: Path) -> AvgymError:
    return AvgymError(f"{path} is damaged or cut short, or is not a zip or tar. Copy it again.")


def _no_room(path: Path, error: OSError) -> AvgymError:
    return AvgymError(
        f"Reading {path} needs a temporary file: {error.strerror}. "
        "Make room, or set TMPDIR to another folder."
    )
