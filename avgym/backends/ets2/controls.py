"""How ETS2 is driven: by the virtual joystick, or through ETS2LA's scs-sdk-controller plugin."""

import os
import struct
from pathlib import Path

from avgym.backends.ets2.settings import Ets2Settings
from avgym.backends.realtime.control.messages import UINPUT, ControlSpec
from avgym.errors import AvgymError

CONTROLS_FILE = "SCS/SCSControls"
CONTROLS_BYTES = 342

_AXES_OFFSET = 118
# Steering is positive to the right: controls.sii subtracts it from a mix that is positive left.
_AXES = struct.Struct("<3f")


def control_spec(settings: Ets2Settings) -> ControlSpec:
    axes, argument = UINPUT, ""
    if settings.controller == "plugin":
        axes = f"{__name__}:{PluginAxes.__name__}"
        argument = str(settings.shared_memory.expanduser().resolve())
    return ControlSpec(
        settings.window_title, axes, argument, settings.hotkey, settings.driving_keys
    )


def check_plugin(shared_memory: Path) -> None:
    """Raise an error that names the fix, unless the plugin's memory is there to be written."""
    os.close(_open(shared_memory / CONTROLS_FILE))


class PluginAxes:
    """The plugin's memory. Each write opens it anew, as the game may have started or restarted."""

    def __init__(self, shared_memory: str) -> None:
        self._path = Path(shared_memory) / CONTROLS_FILE

    def set(self, steer: float, throttle: float, brake: float) -> None:
        try:
            memory = _open(self._path)
        except AvgymError:
            if steer or throttle or brake:
                raise
            return
        try:
            os.pwrite(memory, _AXES.pack(steer, throttle, brake), _AXES_OFFSET)
        finally:
            os.close(memory)

    def close(self) -> None:
        """Nothing stays open between writes."""


def _open(path: Path) -> int:
    try:
        memory = os.open(path, os.O_WRONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    except FileNotFoundError as error:
        raise AvgymError(
            f"The controller plugin has not made {path}. Copy the .so file of "
            "ETS2LA/scs-sdk-controller into the game's bin/linux_x64/plugins and restart the game."
        ) from error
    except OSError as error:
        raise AvgymError(
            f"Cannot write to {path}: {error.strerror}. "
            "Delete it, and restart the game as the user who runs avgym."
        ) from error
    size = os.fstat(memory).st_size
    if size != CONTROLS_BYTES:
        os.close(memory)
        raise AvgymError(
            f"{path} has {size} bytes, not {CONTROLS_BYTES}, so the controller plugin is of "
            "another version. Install the build of that size, or use `--controller uinput`."
        )
    return memory
