"""Reading and correcting single values in the game's config.cfg and controls file."""

import codecs
import re
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from avgym._io.files import write_atomically
from avgym._io.text import read_bytes, read_text
from avgym.backends.desktop.system import WINDOWS
from avgym.errors import AvgymError

# The native build reads the first if it is there.
CONTROLS_NAMES = ("controls.sii",) if WINDOWS else ("controls_linux.sii", "controls.sii")
_SPACE = r"[ \t\xa0\xc2]"
"""A no-break space too, also as its UTF-8 bytes look in Latin-1."""
_LINE_START = r"(?:^|(?<=[\r\n\ufeff])|(?<=\xef\xbb\xbf))"


@dataclass(frozen=True, slots=True)
class Setting:
    name: str
    pattern: str
    """Its one group is the value."""
    wanted: str
    line: str = ""
    """What to append if it is absent."""
    required: bool = False
    """Without a `line`, whether its absence is an error. Otherwise it is then left out."""
    fault: str = ""
    """What another value does."""


def _variable(name: str, wanted: str, fault: str = "", line: str = "") -> Setting:
    pattern = rf'{_LINE_START}{_SPACE}*uset{_SPACE}+{name}{_SPACE}+"?([^"\s]*)'
    return Setting(name, pattern, wanted, line, fault=fault)


def _zero(name: str, required: bool = False) -> Setting:
    pattern = rf'"constant{_SPACE}+{name}{_SPACE}+([^"\s]*)'
    return Setting(name, pattern, "0.000000", required=required)


CONSOLE = tuple(_variable(n, "1", line=f'uset {n} "1"') for n in ("g_developer", "g_console"))
WINDOWED = (_variable("r_fullscreen", "0", "Full screen may not be captured."),)
DRIVING = (
    _variable("g_trans", "0", "The gearbox is not the simple automatic."),
    _variable("g_fatigue", "0", "With fatigue on, the driver falls asleep."),
    *(
        _variable(f"g_cam_{cause}", "0", "The cab view turns or sways by itself.")
        for cause in ("steering", "blinker", "physics")
    ),
)
ABSOLUTE_STEERING = (_zero("c_relatsteer", required=True),)
LINEAR_STEERING = (_zero("c_steer_dz"), _zero("c_steer_func"))
LINEAR_PEDALS = (_zero("c_throt_dz"), _zero("c_brake_dz"))


def controls_files(documents: Path) -> list[Path]:
    """Each profile's controls file, the last used first."""
    files = []
    for profile in (*documents.glob("steam_profiles/*"), *documents.glob("profiles/*")):
        files += [profile / name for name in CONTROLS_NAMES if (profile / name).is_file()][:1]
    return sorted(files, key=lambda file: -file.stat().st_mtime_ns)


def wrong_settings(path: Path, settings: tuple[Setting, ...]) -> list[Setting]:
    text = read_text(path)
    wrong = []
    for setting in settings:
        values = re.findall(setting.pattern, text, re.IGNORECASE)
        if not values and setting.required:
            raise AvgymError(
                f"{path} has no {setting.name}. Open the game's Options > Controls and quit, "
                "so that it writes the file again."
            )
        # The game runs the file from top to bottom, so the last value holds.
        is_wrong = not _equal(values[-1], setting.wanted) if values else bool(setting.line)
        if is_wrong:
            wrong.append(setting)
    return wrong


def correct(path: Path, settings: tuple[Setting, ...]) -> Path | None:
    """Put the values right and keep every other byte. Returns the backup, if anything changed."""
    if not (wrong := wrong_settings(path, settings)):
        return None
    data = read_bytes(path)
    codec = _lossless_codec(data)
    text = data.decode(codec, "surrogatepass")
    for setting in wrong:
        text = _with_value(text, setting)
    backup = back_up(path, data)
    write_atomically(path, text.encode(codec, "surrogatepass"))
    return backup


def _equal(value: str, wanted: str) -> bool:
    try:
        return float(value) == float(wanted)
    except ValueError:
        return False


def _with_value(text: str, setting: Setting) -> str:
    if matches := list(re.finditer(setting.pattern, text, re.IGNORECASE)):
        start, end = matches[-1].span(1)
        return text[:start] + setting.wanted + text[end:]
    line_end = found[0] if (found := re.search(r"\r\n|\n|\r", text)) else "\n"
    body = text.rstrip("\x1a")
    gap = line_end if body and not body.endswith(("\n", "\r")) else ""
    return body + gap + setting.line + line_end + text[len(body) :]


def _lossless_codec(data: bytes) -> str:
    """One that gives the same bytes back. Latin-1 does for all whose ASCII is plain bytes."""
    if b"\0" not in data:
        return "latin-1"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)) or data[1:3] == b"\0\0":
        return "utf-32-be" if data[0] == 0 else "utf-32-le"
    return "utf-16-le" if data[1::2].count(0) > data[0::2].count(0) else "utf-16-be"


def back_up(path: Path, data: bytes) -> Path:
    names = (f"{path.name}.avgym-backup{f'-{n}' if n > 1 else ''}" for n in count(1))
    backup = next(path.with_name(name) for name in names if not path.with_name(name).exists())
    write_atomically(backup, data)
    return backup
