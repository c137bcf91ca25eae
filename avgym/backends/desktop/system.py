"""The one place that picks this operating system's desktop."""

import sys

from avgym.backends.desktop.interface import Desktop
from avgym.backends.desktop.linux import LinuxDesktop
from avgym.errors import AvgymError

WINDOWS = sys.platform == "win32"


def desktop() -> Desktop:
    if WINDOWS:
        from avgym.backends.desktop.windows.desktop import WindowsDesktop

        return WindowsDesktop()
    if sys.platform.startswith("linux"):
        return LinuxDesktop()
    raise AvgymError(
        "Driving a game needs Windows, or Linux with X11 or XWayland. Use `--env sim`."
    )
