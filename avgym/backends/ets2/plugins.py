"""The two plugins as files: telling them apart, finding them, and installing them."""

import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from avgym._io.files import write_atomically
from avgym.backends.desktop.system import WINDOWS
from avgym.backends.ets2.game_files import back_up
from avgym.backends.ets2.steam import PLUGINS
from avgym.errors import AvgymError

SUFFIX = ".dll" if WINDOWS else ".so"
LARGEST_BYTES = 32_000_000
_PE_X64 = b"PE\0\0\x64\x86"


class Plugin(NamedTuple):
    title: str
    project: str
    file_name: str
    memory: str
    """Every build holds the name of its shared memory, whatever its file is called."""

    @property
    def advice(self) -> str:
        return (
            f"Get the {SUFFIX} file of {self.project}. With the game closed, `python -m "
            f"avgym.doctor --env ets2 --fix --plugins FILE` puts it in the game's {PLUGINS}."
        )

    def is_in(self, library: bytes) -> bool:
        return any(self.memory.encode(codec) in library for codec in ("ascii", "utf-16-le"))

    def installed(self, game: Path) -> list[Path]:
        files = sorted((game / PLUGINS).glob(f"*{SUFFIX}"))
        return [file for file in files if self.is_in(_content(file))]

    def is_installed(self, game: Path) -> bool:
        return bool(self.installed(game))


TELEMETRY = Plugin("telemetry", "truckermudgeon/scs-sdk-plugin", "scs-telemetry", "SCSTelemetry")
INPUT = Plugin("input", "ETS2LA/scs-sdk-controller", "scs_sdk_controller", "SCSControls")


def install(places: Sequence[Path], game: Path) -> Iterator[str]:
    """Each place is a plugin, or a folder or zip archive that holds some. All are checked first."""
    chosen: dict[Plugin, bytes] = {}
    for place in places:
        libraries = [one for one in _libraries(place.expanduser()) if _fits_here(one)]
        found = [(kind, one) for kind in (TELEMETRY, INPUT) for one in libraries if kind.is_in(one)]
        if not found:
            raise AvgymError(
                f"{place} holds neither plugin as a 64-bit {SUFFIX} file. "
                f"Get those of {TELEMETRY.project} and {INPUT.project} for this system."
            )
        for plugin, library in found:
            if chosen.setdefault(plugin, library) != library:
                raise AvgymError(f"{place} has a second {plugin.title} plugin. Name just one.")
    for plugin, library in chosen.items():
        yield _install(plugin, library, game)


def _install(plugin: Plugin, library: bytes, game: Path) -> str:
    # Two copies under different names would both run.
    target = next(iter(plugin.installed(game)), game / PLUGINS / f"{plugin.file_name}{SUFFIX}")
    if (old := _content(target)) == library:
        return f"The {plugin.title} plugin was installed already."
    kept = f" The old file is {back_up(target, old).name}." if old else ""
    write_atomically(target, library)
    return f"Installed the {plugin.title} plugin as {target}.{kept}"


def _libraries(place: Path) -> Iterator[bytes]:
    if not place.exists():
        raise AvgymError(f"There is no {place}. Name a plugin's file, its folder or its zip.")
    if place.is_dir():
        yield from map(_content, sorted(place.rglob(f"*{SUFFIX}")))
    elif place.suffix.lower() != ".zip":
        yield _content(place)
    else:
        try:
            with zipfile.ZipFile(place) as archive:
                for one in archive.infolist():
                    if one.filename.lower().endswith(SUFFIX) and one.file_size < LARGEST_BYTES:
                        yield archive.read(one)
        except (zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
            raise AvgymError(f"Cannot unpack {place}: {error}. Download it again.") from None


def _fits_here(library: bytes) -> bool:
    if WINDOWS:
        return library.startswith(b"MZ") and _PE_X64 in library[:1024]
    return library.startswith(b"\x7fELF\x02")


def _content(file: Path) -> bytes:
    with suppress(OSError):
        if file.is_file() and file.stat().st_size < LARGEST_BYTES:
            return file.read_bytes()
    return b""
