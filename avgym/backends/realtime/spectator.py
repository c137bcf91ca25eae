"""What a game offers when a person drives it with their own controls, and avgym only watches."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from typing import Any, NamedTuple, Protocol

from avgym.backends.backend import Controls
from avgym.backends.desktop import system
from avgym.backends.desktop.interface import Window
from avgym.backends.realtime import clock
from avgym.backends.realtime.interruption import Interruption
from avgym.core.types import Image
from avgym.errors import BadValueError

# Two taps are told apart only if a poll falls between them.
KEY_POLL_S = 0.015


class Snapshot(NamedTuple):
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

    def look(self) -> Snapshot | Interruption | None:
        """Wait for the next step. None if the game has nothing new to show yet."""
        ...

    def presses(self) -> list[str]:
        """Each press of the two keys since the last call, if the game had the focus."""
        ...

    def close(self) -> None: ...


class DesktopSpectator:
    """What the games' spectators share: the clock, and two keys that also go to the game."""

    def __init__(self, pause_key: str, drop_key: str) -> None:
        if pause_key == drop_key:
            raise BadValueError(
                f"{drop_key} already pauses the recording. Give another --drop-key."
            )
        self.pause_key, self.drop_key, self._keys = pause_key, drop_key, {pause_key, drop_key}
        for key in (pause_key, drop_key):
            # This refuses a misspelt key, which would otherwise just never be pressed.
            system.desktop().key_codes(key)
        self._presses: list[str] = []

    def presses(self) -> list[str]:
        presses, self._presses = self._presses, []
        return presses

    def close(self) -> None:
        self._opened.close()

    def _start(self, window: Window, opened: ExitStack, step_s: float) -> None:
        """Begin to watch, and take over the closing of what is in `opened`."""
        self._window = window
        self._key_watch = opened.enter_context(closing(system.desktop().watch_keys()))
        self._down = self._key_watch.pressed() & self._keys
        self._clock = clock.StepClock(step_s, idle=self._poll_keys)
        self._opened = opened.pop_all()

    def _poll_keys(self, duration_s: float) -> None:
        end_s = clock.now() + duration_s
        while True:
            before, self._down = self._down, self._key_watch.pressed() & self._keys
            if self._down - before and self._window.has_focus():
                self._presses += sorted(self._down - before)
            if (left_s := end_s - clock.now()) <= 0:
                return
            clock.sleep(min(left_s, KEY_POLL_S))
