"""What a run and the control process say to each other, and where. Each packet is a JSON object."""

import hashlib
import json
import os
import pkgutil
import socket
import stat
import struct
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from avgym.backends.desktop import system
from avgym.backends.desktop.interface import Axes
from avgym.errors import AvgymError

VERSION = 1
UINPUT = "uinput"
DESKTOP_VARIABLES = ("DISPLAY", "XAUTHORITY")
"""Each run sends these, since the control process may date from an earlier login."""

_LONGEST_BYTES = 16384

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
    return _private_folder() / f"control-{name}.{suffix}"


def new_socket() -> socket.socket:
    return socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)


@contextmanager
def address(path: Path) -> Iterator[str]:
    """A short name for `path`, since a socket's address holds only 107 bytes."""
    folder = os.open(path.parent, os.O_PATH)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)


def peer_pid(link: socket.socket) -> int:
    credentials = link.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("3i"))
    return int(struct.unpack("3i", credentials)[0])


def write(link: socket.socket, message: Message) -> None:
    link.send(json.dumps(message).encode(), socket.MSG_NOSIGNAL)


def read(link: socket.socket) -> Message:
    packet = link.recv(_LONGEST_BYTES)
    try:
        message = json.loads(packet)
    except ValueError:
        message = None
    if not isinstance(message, dict):
        raise ConnectionResetError("the other side has left, or does not speak JSON")
    return message


def _private_folder() -> Path:
    runtime = Path(os.environ.get("XDG_RUNTIME_DIR", ""))
    if runtime.is_absolute() and os.access(runtime, os.W_OK):
        folder = runtime / "avgym"
    else:
        folder = Path(tempfile.gettempdir()) / f"avgym-{os.getuid()}"
    fix = "Set XDG_RUNTIME_DIR to a folder of your own."
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError as error:
        raise AvgymError(f"Cannot make {folder}: {error.strerror}. {fix}") from error
    if not stat.S_ISDIR(found.st_mode) or found.st_uid != os.getuid():
        raise AvgymError(f"{folder} is a link, or belongs to someone else. {fix}")
    if found.st_mode & 0o077:
        folder.chmod(0o700)
    return folder
