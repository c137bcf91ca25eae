"""What a run and the control process say to each other, and where. Each packet is a JSON object."""

import hashlib
import json
import os
import pkgutil
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from avgym.backends.desktop import system
from avgym.backends.desktop.interface import Axes
from avgym.backends.realtime.control.link import Link, transport
from avgym.errors import AvgymError

VERSION = 1
UINPUT = "uinput"
DESKTOP_VARIABLES = ("DISPLAY", "XAUTHORITY")
"""Each run sends these, since the control process may date from an earlier login."""
READY = "ready"
"""What a new control process prints once it, or another one, listens."""

Message = dict[str, Any]


class NotSentError(AvgymError):
    """Keys were held back, because the game lacks the focus or the person has control."""


@dataclass(frozen=True, slots=True)
class ControlSpec:
    window_title: str
    axes: str = UINPUT
    """`uinput` for the virtual joystick, or an `Axes` class as `module:Class`."""
    axes_argument: str = ""
    """Given to that class."""
    hotkey: str = "Scroll_Lock"
    driving_keys: tuple[str, ...] = ()

    def open_axes(self) -> Axes:
        if self.axes == UINPUT:
            return system.desktop().virtual_joystick()
        try:
            make: Callable[[str], Axes] = pkgutil.resolve_name(self.axes)
        except (ImportError, AttributeError, ValueError) as error:
            raise AvgymError(
                f"Cannot load the axes {self.axes!r}: {error}. Name `uinput` or `module:Class`."
            ) from error
        return make(self.axes_argument)

    def zero_axes(self) -> None:
        """After its process has died. A uinput device vanishes then, but other axes stay put."""
        if self.axes != UINPUT:
            with suppress(AvgymError), closing(self.open_axes()) as axes:
                axes.set(0.0, 0.0, 0.0)


@dataclass(frozen=True, slots=True)
class Status:
    focused: bool
    person_driving: bool
    starved: bool
    """The watchdog has released the controls since the last send."""


def place(spec: ControlSpec, suffix: str) -> Path:
    """A file of the process that owns these axes. Titles and keys do not change which that is."""
    name = UINPUT
    if spec.axes != UINPUT:
        name = hashlib.sha256(os.fsencode(f"{spec.axes} {spec.axes_argument}")).hexdigest()[:12]
    return transport().private_folder() / f"control-{name}.{suffix}"


def write(link: Link, message: Message) -> None:
    link.send(json.dumps(message).encode())


def read(link: Link, timeout_s: float | None = None) -> Message:
    packet = link.receive(timeout_s)
    try:
        message = json.loads(packet)
    except ValueError:
        message = None
    if not isinstance(message, dict):
        raise ConnectionResetError("the other side has left, or does not speak JSON")
    return message
