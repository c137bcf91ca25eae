"""The one place that picks this operating system's desktop."""

import sys

from avgym.backends.desktop.interface import Desktop
from avgym.backends.desktop.linux import LinuxDesktop
from avgym.errors import AvgymError


def desktop() -> Desktop:
    if sys.platform.startswith("linux"):
        return LinuxDesktop()
    raise AvgymError("Driving a game needs Linux, with X11 or XWayland. Use `--env sim`.")
