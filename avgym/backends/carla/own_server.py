"""A server that the env starts from CARLA_ROOT, restarts when it fails, and ends."""

import os
import socket
import sys
from collections.abc import Sequence
from pathlib import Path

from avgym.backends.carla.client.messages import LostError
from avgym.backends.carla.settings import Address
from avgym.backends.child import Child
from avgym.errors import AvgymError

_SUFFIX = ".exe" if sys.platform == "win32" else ".sh"
_LAUNCHERS = (f"CarlaUE4{_SUFFIX}", f"CarlaUnreal{_SUFFIX}")
_KNOCK_S = 3.0


def is_listening(address: Address) -> bool:
    try:
        socket.create_connection(address, _KNOCK_S).close()
    except (OSError, UnicodeError):
        return False
    return True


def launcher_for(address: Address) -> Path | None:
    """What would start a server there, or None if one is listening already."""
    if is_listening(address):
        return None
    root, local = os.environ.get("CARLA_ROOT"), address.host == "127.0.0.1"
    if not (root and local):
        other = "set CARLA_ROOT to its folder" if local else "check the name and the firewall"
        raise AvgymError(
            f"No CARLA server answers at {address}. Start one there with `{_LAUNCHERS[0]} "
            f"-RenderOffScreen -carla-rpc-port={address.port}`, or {other}."
        )
    for name in _LAUNCHERS:
        if (path := Path(root, name).expanduser().absolute()).is_file():
            return path
    raise AvgymError(
        f"No CARLA server answers at {address}, and CARLA_ROOT ({root}) holds no "
        f"{' or '.join(_LAUNCHERS)}. Set it to the folder that CARLA was unpacked into."
    )


class OwnServer(Child):
    def __init__(self, launcher: Path, port: int, flags: Sequence[str] = ()) -> None:
        usual = ["-RenderOffScreen", "-nosound", f"-carla-rpc-port={port}"]
        super().__init__([str(launcher), *usual, *flags])
        self._name = launcher.name

    def require_running(self) -> None:
        if self.has_ended():
            raise LostError(f"{self._name} ended as it started{self.last_output()}")
