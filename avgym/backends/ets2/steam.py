"""Finding the game's folders through Steam's libraries."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from avgym._cli import advice
from avgym._io.text import read_text
from avgym.backends.desktop.system import WINDOWS
from avgym.backends.ets2.settings import Ets2Settings
from avgym.errors import AvgymError

GAME = "Euro Truck Simulator 2"
_WINDOWS_BINARY = "bin/win_x64/eurotrucks2.exe"
BINARY = _WINDOWS_BINARY if WINDOWS else "bin/linux_x64/eurotrucks2"
PLUGINS = Path(BINARY).with_name("plugins")
_STEAM_KEY = r"SOFTWARE\Valve\Steam"
_FLATPAK = ".var/app/com.valvesoftware.Steam"
_SNAP = "snap/steam/common"


class ProtonError(AvgymError):
    """The Windows build is installed."""


def game_folder(settings: Ets2Settings) -> Path:
    """Where the native build is installed."""
    if settings.game_folder:
        folders = [settings.game_folder.expanduser()]
        missing = f"{folders[0]} does not hold the game. Correct game_folder under [ets2]."
    else:
        libraries, unreadable = _libraries()
        folders = [library / "steamapps/common" / GAME for library in libraries]
        missing = " ".join(
            ["No Steam library holds the game. Install it, or set game_folder under [ets2]."]
            + [str(error) for error in unreadable]
        )
    for folder in folders:
        if _exists(folder / BINARY):
            return folder
    for folder in folders:
        if _exists(folder / _WINDOWS_BINARY):
            raise ProtonError(
                f"{folder} is the Windows build, and under Proton its plugins' memory is hidden "
                "from Linux. In Steam, untick the game's Properties > Compatibility > Force the "
                "use of a specific tool, to get the native build."
            )
    for folder in folders:
        if _exists(folder / PLUGINS.parent):
            return folder
    raise AvgymError(missing)


def documents_folder(settings: Ets2Settings) -> Path:
    """Where config.cfg and the profiles are. Of several, the one that the game last wrote to."""
    if settings.documents_folder:
        folders = [settings.documents_folder.expanduser()]
    else:
        folders = [data / GAME for data in _data_folders()]
    if used := [folder for folder in folders if _exists(folder / "config.cfg")]:
        return max(used, key=lambda folder: (folder / "config.cfg").stat().st_mtime)
    raise AvgymError(
        f"There is no config.cfg in {folders[0]}. Start the game once and quit it, "
        "or set documents_folder under [ets2]."
    )


def is_flatpak(folder: Path) -> bool:
    return _FLATPAK in folder.as_posix()


def library_paths(path: Path) -> list[Path]:
    """The libraries that a libraryfolders.vdf lists."""
    try:
        import vdf
    except ImportError:
        raise AvgymError(
            f"Reading Steam's files needs vdf. Run `{advice.install('ets2')}`."
        ) from None
    try:
        tables: dict[str, Any] = vdf.loads(read_text(path).replace("\u00a0", " "))
    except (SyntaxError, RecursionError):
        raise AvgymError(f"{path} is damaged. Restart Steam, which rewrites it.") from None
    entries = [
        # Before 2021 an entry was the path alone.
        entry.get("path") if isinstance(entry, dict) else entry
        for table in tables.values()
        if isinstance(table, dict)
        for key, entry in table.items()
        if key.isdigit()
    ]
    # Steam writes UTF-8 whatever the locale.
    return [Path(os.fsdecode(entry.encode())) for entry in entries if isinstance(entry, str)]


def game_process_exists(processes: Path = Path("/proc")) -> bool:
    """Whether this user runs the game. It works with no display and no plugin."""
    if WINDOWS:
        from avgym.backends.desktop.windows.processes import program_names

        return Path(BINARY).name in program_names()
    for process in processes.glob("[0-9]*"):
        with suppress(OSError):
            if (process / "exe").readlink().name.removesuffix(" (deleted)") == Path(BINARY).name:
                return True
    return False


def _data_folders() -> Iterator[Path]:
    home = Path.home()
    if WINDOWS:
        # This asks the shell, since OneDrive may have moved it.
        yield from (platformdirs.user_documents_path(), home / "Documents")
        return
    yield platformdirs.user_data_path()
    for folder in (".local/share", f"{_FLATPAK}/.local/share", f"{_FLATPAK}/data"):
        yield home / folder
    yield home / _SNAP / ".local/share"


def _steam_folders() -> Iterator[Path]:
    if sys.platform == "win32":
        import winreg

        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, _STEAM_KEY) as key:
            yield Path(winreg.QueryValueEx(key, "SteamPath")[0])
        yield Path(os.environ.get("PROGRAMFILES(X86)", "C:/Program Files (x86)"), "Steam")
    else:
        yield from (data / "Steam" for data in _data_folders())
        yield from (Path.home() / ".steam" / n for n in ("steam", "root", "debian-installation"))


def _libraries() -> tuple[list[Path], list[AvgymError]]:
    libraries: list[Path] = []
    unreadable: list[AvgymError] = []
    for root in dict.fromkeys(root.resolve() for root in _steam_folders() if _exists(root)):
        for listing in (root / "steamapps/libraryfolders.vdf", root / "config/libraryfolders.vdf"):
            try:
                libraries += library_paths(listing) if _exists(listing) else []
            except AvgymError as error:
                unreadable.append(error)
        libraries.append(root)
    return libraries, unreadable[:1]


def _exists(path: Path) -> bool:
    """A library may be on a disk that is gone, or that belongs to someone else."""
    try:
        return path.exists()
    except OSError:
        return False
