"""How ETS2 is driven: through ETS2LA's scs-sdk-controller plugin, or by the virtual joystick."""

import os
import struct
from contextlib import closing, suppress
from pathlib import Path

from avgym.backends.desktop.system import WINDOWS
from avgym.backends.ets2 import plugins, steam
from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.realtime import clock
from avgym.backends.realtime.control.messages import UINPUT, ControlSpec
from avgym.errors import AvgymError

CONTROLS_FILE, CONTROLS_NAME = "SCS/SCSControls", r"Local\SCSControls"
CONTROLS_BYTES = 342
BUTTON_S = 0.1

_AXES_OFFSET, _WIPERS_OFF_OFFSET = 118, 180
# Steering is positive to the right: controls.sii subtracts it from a mix that is positive left.
_AXES = struct.Struct("<3f")


def uses_plugin(settings: Ets2Settings) -> bool:
    if settings.controller != "auto":
        return settings.controller == "plugin"
    if WINDOWS:
        return True
    try:
        return plugins.INPUT.is_installed(steam.game_folder(settings))
    except AvgymError:
        return os.path.exists(settings.shared_memory.expanduser() / CONTROLS_FILE)  # noqa: PTH110


def control_spec(settings: Ets2Settings) -> ControlSpec:
    axes, argument = UINPUT, ""
    if uses_plugin(settings):
        axes = f"{__name__}:{PluginAxes.__name__}"
        argument = str(settings.shared_memory.expanduser().resolve())
    return ControlSpec(
        settings.window_title, axes, argument, settings.hotkey, settings.driving_keys
    )


def check_plugin(shared_memory: Path) -> None:
    """Raise an error that names the fix, unless the plugin's memory is there to be written."""
    _write(shared_memory, 0, b"")


def clear_plugin(shared_memory: Path) -> None:
    """On Linux the plugin never clears its memory, so what a dead program left there still acts."""
    with suppress(AvgymError):
        _write(shared_memory, 0, bytes(CONTROLS_BYTES))


def stop_wipers(shared_memory: Path) -> None:
    """Merely by being installed, the plugin sets them to full speed."""
    with suppress(AvgymError):
        try:
            _write(shared_memory, _WIPERS_OFF_OFFSET, b"\1")
            clock.sleep(BUTTON_S)
        finally:
            _write(shared_memory, _WIPERS_OFF_OFFSET, b"\0")


class PluginAxes:
    """The plugin's memory. Each write opens it anew, as the game may have started or restarted."""

    def __init__(self, shared_memory: str) -> None:
        self._folder = Path(shared_memory)

    def set(self, steer: float, throttle: float, brake: float) -> None:
        try:
            _write(self._folder, _AXES_OFFSET, _AXES.pack(steer, throttle, brake))
        except AvgymError:
            if steer or throttle or brake:
                raise

    def close(self) -> None:
        """Nothing stays open between writes."""


def _write(folder: Path, offset: int, data: bytes) -> None:
    place = CONTROLS_NAME if WINDOWS else folder.expanduser() / CONTROLS_FILE
    try:
        if isinstance(place, Path):
            _write_file(place, offset, data)
        else:
            from avgym.backends.desktop.windows.shared_memory import NamedMemory

            with closing(NamedMemory(place, CONTROLS_BYTES, writable=True)) as memory:
                memory[offset : offset + len(data)] = data
    except FileNotFoundError as error:
        raise AvgymError(
            f"The input plugin has not made {place}. {plugins.INPUT.advice}"
        ) from error
    except OSError as error:
        raise AvgymError(
            f"Cannot write to {place}: {error.strerror}. "
            "Remove it, and restart the game as the user who runs avgym."
        ) from error


def _write_file(path: Path, offset: int, data: bytes) -> None:
    memory = os.open(path, os.O_WRONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    try:
        if (size := os.fstat(memory).st_size) != CONTROLS_BYTES:
            raise AvgymError(
                f"{path} has {size} bytes, not {CONTROLS_BYTES}, so the input plugin is of "
                "another version. Install the build of that size, or use `--controller uinput`."
            )
        os.pwrite(memory, data, offset)
    finally:
        os.close(memory)
