"""The `Desktop` of Windows."""

from avgym.backends.desktop.interface import Axes
from avgym.backends.desktop.windows import keys
from avgym.backends.desktop.windows.keyboard import WindowsKeyboard, WindowsKeyWatch
from avgym.backends.desktop.windows.window import WindowsWindow, require_mss
from avgym.errors import AvgymError

_NO_JOYSTICK = (
    "Windows has no virtual joystick. In ETS2, use `--controller plugin`; in another game, "
    "steer by the mouse or by keys."
)


class WindowsDesktop:
    def preload(self) -> None:
        """All is loaded already."""

    def check_display(self, extra: str = "game") -> None:
        require_mss(extra)

    def find_window(self, title: str) -> WindowsWindow:
        return WindowsWindow(title)

    find_pointer = find_window
    keyboard = virtual_keyboard = staticmethod(WindowsKeyboard)
    watch_keys = staticmethod(WindowsKeyWatch)
    key_codes = staticmethod(keys.key_codes)
    key_for = staticmethod(keys.key_for)

    def check_virtual_devices(self) -> None:
        raise AvgymError(_NO_JOYSTICK)

    def virtual_joystick(self) -> Axes:
        raise AvgymError(_NO_JOYSTICK)
