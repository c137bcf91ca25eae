"""A scratch home folder in which Steam has installed the game.

On Windows, the registry and Documents are the real ones, so run that only in a scratch Wine prefix.
"""

import atexit
import json
import os
import shutil
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

from tests.standins.ets2.plugins import LIBRARIES
from tests.standins.ets2.quirks import Quirks

TITLE = "Euro Truck Simulator 2"
WINDOWS = sys.platform == "win32"
_PROFILE = b"Driver".hex().upper()

_LIBRARIES = """"libraryfolders"
{{
\t"0"
\t{{
\t\t"path"\t\t"{steam}"
\t\t"apps"
\t\t{{
\t\t\t"228980"\t\t"170000000"
\t\t}}
\t}}
\t"1"
\t{{
\t\t"path"\t\t"{library}"
\t\t"apps"
\t\t{{
\t\t\t"227300"\t\t"25000000000"
\t\t}}
\t}}
}}
"""
_MANIFEST = f""""AppState"
{{
\t"appid"\t\t"227300"
\t"name"\t\t"{TITLE}"
\t"StateFlags"\t\t"4"
\t"installdir"\t\t"{TITLE}"
}}
"""


@dataclass(frozen=True, slots=True)
class Home:
    folder: Path

    @property
    def home(self) -> Path:
        return self.folder / "home"

    @property
    def library(self) -> Path:
        """A second Steam library, which only libraryfolders.vdf leads to."""
        return self.folder / "Steam Library"

    @property
    def game_folder(self) -> Path:
        return self.library / "steamapps/common" / TITLE

    @property
    def plugins(self) -> Path:
        return self.game_folder / f"bin/{'win' if WINDOWS else 'linux'}_x64/plugins"

    @property
    def documents(self) -> Path:
        return (
            platformdirs.user_documents_path() if WINDOWS else self.home / ".local/share"
        ) / TITLE

    @property
    def config_cfg(self) -> Path:
        return self.documents / "config.cfg"

    @property
    def controls_sii(self) -> Path:
        return self.documents / "profiles" / _PROFILE / "controls.sii"

    @property
    def shared_memory(self) -> Path:
        return self.folder / "shm"

    @property
    def config(self) -> Path:
        """Settings for avgym's `--config`."""
        return self.folder / "ets2.toml"

    @property
    def runtime(self) -> Path:
        return _short_folder(self.folder)

    @property
    def environment(self) -> dict[str, str]:
        """This process's whole environment, moved into the scratch home."""
        if WINDOWS:
            return dict(os.environ)
        # numba's cache lies beside the sources or in NUMBA_CACHE_DIR, and neither moves.
        return os.environ | {
            "HOME": str(self.home),
            "XDG_CONFIG_HOME": str(self.home / ".config"),
            "XDG_DATA_HOME": str(self.home / ".local/share"),
            "XDG_STATE_HOME": str(self.home / ".local/state"),
            "XDG_CACHE_HOME": str(self.home / ".cache"),
            "XDG_RUNTIME_DIR": str(self.runtime),
            "XDG_SESSION_TYPE": "x11",
        }


def lay_out(folder: Path, **quirks: Any) -> Home:
    """Install the game without starting it. A folder that has it already is left as it is."""
    home, chosen = Home(folder.absolute()), Quirks(**quirks)
    if home.config.exists():
        return home
    steam = home.home / ".local/share/Steam"
    escaped = (str(path).replace("\\", "\\\\") for path in (steam, home.library))
    listing = _LIBRARIES.format(**dict(zip(("steam", "library"), escaped, strict=True)))
    _write(steam / "steamapps/libraryfolders.vdf", listing)
    _register(home, steam)
    _write(home.library / "steamapps/appmanifest_227300.acf", _MANIFEST)
    _write(home.plugins.parent / f"eurotrucks2{'.exe' * WINDOWS}", "")
    for (name, library), wanted in zip(
        LIBRARIES.items(), (chosen.telemetry_plugin, chosen.controller_plugin), strict=True
    ):
        if wanted:
            home.plugins.mkdir(exist_ok=True)
            (home.plugins / name).write_bytes(library)
    own = {"g_trans": chosen.gearbox, "g_cam_steering": int(chosen.fatigue)}
    _write(home.controls_sii.with_name("config_local.cfg"), _variables(own))
    _write(
        home.controls_sii.with_name("config.cfg"), _variables({"g_fatigue": int(chosen.fatigue)})
    )
    _write(home.config_cfg, _config_cfg(chosen))
    _write(home.controls_sii, _controls_sii(chosen))
    home.shared_memory.mkdir()
    shared_memory = json.dumps(str(home.shared_memory), ensure_ascii=False)
    _write(home.config, f"[ets2]\nshared_memory = {shared_memory}\n")
    return home


def _register(home: Home, steam: Path) -> None:
    if WINDOWS:
        import winreg

        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, r"SOFTWARE\Valve\Steam") as key:
            winreg.SetValueEx(key, "SteamPath", 0, winreg.REG_SZ, steam.as_posix().lower())
        return
    (home.home / ".steam").mkdir()
    for link in ("steam", "root"):
        (home.home / ".steam" / link).symlink_to(steam)


@cache
def _short_folder(owner: Path) -> Path:
    """One for each owner. A Unix socket's path must fit in 108 bytes, and pytest's do not."""
    folder = tempfile.mkdtemp(prefix="ets2-", dir="/tmp")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def _config_cfg(quirks: Quirks) -> str:
    values = {
        "r_mode_width": 1024,
        "r_mode_height": 768,
        "r_fullscreen": 0,
        "g_console": int(quirks.console),
        "g_console_state": 0,
        "g_developer": int(quirks.console),
        "g_traffic": 1.0,
    }
    return _variables(values)


def _variables(values: dict[str, Any]) -> str:
    lines = "".join(f'uset {name} "{value}"\n' for name, value in values.items())
    return f"# prism3d variable config data\n\n{lines}"


def _controls_sii(quirks: Quirks) -> str:
    modifier = "ctrl_only" if quirks.ctrl_f9 else "no_modifier"
    entries = [
        "device keyboard `sys.keyboard`",
        "device mouse `sys.mouse`",
        "device joy ``",
        "input j_steer `joy.x`",
        "input j_throttle `joy.y`",
        f"input j_brake `joy.{'y' if quirks.combined_pedals else 'z'}`",
        f"constant c_steer_dz {quirks.dead_zone:f}",
        f"constant c_steer_func {quirks.curve:f}",
        "constant c_rsteersens 0.400000",
        f"constant c_relatsteer {quirks.relative_steering:f}",
        "mix dsteerleft `keyboard.larrow?0 | keyboard.a?0`",
        "mix dsteerright `keyboard.rarrow?0 | keyboard.d?0`",
        "mix steering `dsteering - j_steer?0 - semantical.steering?0`",
        "mix aforward `j_throttle?0 + semantical.aforward?0`",
        "mix abackward `j_brake?0 + semantical.abackward?0`",
        "mix line_end `keyboard.end?0`",
        "mix dbgreset `keyboard.end?0`",
        "mix engine `keyboard.e?0 | semantical.engine?0`",
        "mix parkingbrake `keyboard.space?0 | semantical.parkingbrake?0`",
        "mix quicksave `keyboard.scrollock?0 | semantical.quicksave?0`",
        "mix geardown `keyboard.lctrl?0 | semantical.geardown?0`",
        f"mix teleport `modifier({modifier}, keyboard.f9?0)`",
    ]
    lines = "".join(f' config_lines[{i}]: "{entry}"\n' for i, entry in enumerate(entries))
    head = "SiiNunit\n{\ninput_config : _nameless.1f4.2c08 {\n version: 20\n"
    return f"{head} config_lines: {len(entries)}\n{lines}}}\n\n}}\n"
