"""What a game offers when a person drives it with their own controls, and avgym only watches."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol

from avgym.backends.backend import Controls
from avgym.backends.desktop import system
from avgym.backends.realtime.interruption import Interruption
from avgym.core.types import Image
from avgym.errors import BadValueError


def recording_keys(pause_key: str, drop_key: str) -> tuple[str, str]:
    if pause_key == drop_key:
        raise BadValueError(f"{drop_key} already pauses the recording. Give another --drop-key.")
    for key in (pause_key, drop_key):
        # This refuses a misspelt key, which would otherwise just never be pressed.
        system.key_codes(key)
    return pause_key, drop_key


class Sight(NamedTuple):
    """The game at one moment."""

    frame: Image
    time_s: float
    speed_mps: float
    controls: Controls
    """What the person has the vehicle do."""
    collided: bool
    """Since the last look."""
    notes: Mapping[str, Any]
    """The game's own readings, as plain values."""


class Spectator(Protocol):
    """It sends nothing to the game."""

    advice: str
    """What the person should know before they set off."""
    pause_key: str
    drop_key: str

    def look(self) -> Sight | Interruption | None:
        """Wait for the next step. None if the game has nothing new to show yet."""
        ...

    def presses(self) -> list[str]:
        """Each press of the two keys since the last call, if the game had the focus."""
        ...

    def close(self) -> None: ...
