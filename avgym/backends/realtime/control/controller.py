"""A run's handle on the game's controls."""

import logging
import math
import os
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import asdict
from threading import RLock
from typing import Self

from avgym.backends.desktop import system
from avgym.backends.realtime.control import launch, messages
from avgym.backends.realtime.control.launch import is_running, stop
from avgym.backends.realtime.control.link import Link
from avgym.backends.realtime.control.messages import (
    UINPUT,
    ControlSpec,
    Message,
    NotSentError,
    Status,
)
from avgym.errors import AvgymError, BadValueError

__all__ = ["ControlSpec", "Controller", "NotSentError", "Status", "is_running", "stop"]

PRESS_S = 0.08
"""A game that polls its keys 20 times a second sees every press, and every gap, of this length."""
TYPE_S = 0.01
"""Text arrives as queued events, so it need not wait for frames."""
SEND_TIMEOUT_S = 3.0
"""A control process that takes longer over the axes has hung, and is replaced."""
DISPLAY_TIMEOUT_S = 20.0


class Controller:
    """Talks to the control process, which it starts if need be.

    Any number may ask for the status. The first to give a command drives until it closes.
    """

    def __init__(self, spec: ControlSpec) -> None:
        self._spec = spec
        self._lock = RLock()
        self._count = 0
        self._driving = self._person_driving = False
        self._link: Link | None = None
        self._connect()
        try:
            _check_keys(spec)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def send(self, steer: float, throttle: float, brake: float) -> Status:
        """Hold the axes there, if the game has the focus, until the next send or the watchdog."""
        if not all(map(math.isfinite, (steer, throttle, brake))):
            self.release()
            raise BadValueError(f"Controls must be finite, not {steer}, {throttle} and {brake}.")
        ranges = ((steer, -1.0), (throttle, 0.0), (brake, 0.0))
        axes = [min(max(float(value), lowest), 1.0) for value, lowest in ranges]
        return Status(**self._ask({"do": "send", "axes": axes})["status"])

    def release(self) -> Status:
        return self.send(0.0, 0.0, 0.0)

    def status(self) -> Status:
        return Status(**self._ask({"do": "status"})["status"])

    def press(self, *keys: str) -> None:
        """Press the keys together, as in `press("Control_L", "F9")`."""
        self._ask({"do": "press", "keys": keys, "hold_s": PRESS_S})

    def type(self, text: str) -> None:
        for key in [system.desktop().key_for(character) for character in text]:
            self._ask({"do": "press", "keys": [key], "hold_s": TYPE_S})

    def hand_over(self) -> None:
        """Give the person control, until they press the hotkey."""
        self._ask({"do": "hand_over"})
        self._person_driving = True

    def close(self) -> None:
        """Release the controls and disconnect. The process stays, and so do its devices."""
        with self._lock:
            if self._link is None:
                return
            try:
                self._exchange({"do": "leave"}, SEND_TIMEOUT_S)
            except OSError:
                self._zero_directly()
            finally:
                self._disconnect()

    def _connect(self) -> None:
        try:
            try:
                self._handshake()
            except ConnectionError:
                # The process was on its way out.
                self._handshake()
        except OSError as error:
            raise self._no_answer() from error

    def _handshake(self) -> None:
        self._link = launch.connect(self._spec)
        desktop = {name: os.environ.get(name) for name in messages.DESKTOP_VARIABLES}
        hello = {"version": messages.VERSION, "spec": asdict(self._spec), "desktop": desktop}
        try:
            self._exchange(hello, DISPLAY_TIMEOUT_S)
        except BaseException:
            self._disconnect()
            raise

    def _disconnect(self) -> None:
        if self._link:
            self._link.close()
        self._link = None

    def _ask(self, request: Message) -> Message:
        timeout_s = SEND_TIMEOUT_S if request["do"] == "send" else DISPLAY_TIMEOUT_S
        with self._lock:
            try:
                try:
                    reply = self._exchange(request, timeout_s)
                except OSError as error:
                    self._recover(request, error)
                    reply = self._exchange(request, timeout_s)
            except OSError as error:
                raise self._no_answer() from error
            self._driving |= request["do"] != "status"
            if "status" in reply:
                self._person_driving = reply["status"]["person_driving"]
            return reply

    def _exchange(self, request: Message, timeout_s: float) -> Message:
        if self._link is None:
            raise AvgymError("This controller is closed. Make a new one.")
        self._count += 1
        messages.write(self._link, {"id": self._count, **request})
        # Ctrl-C can leave the answer to an earlier request unread.
        while (reply := messages.read(self._link, timeout_s))["id"] != self._count:
            pass
        if "error" in reply:
            raise (NotSentError if reply["not_sent"] else AvgymError)(reply["error"])
        return reply

    def _recover(self, request: Message, error: OSError) -> None:
        assert self._link is not None
        if isinstance(error, TimeoutError):
            # Only a send is sure not to be waiting for the display.
            if request["do"] != "send":
                raise error
            self._link.end_peer(False, launch.STOP_TIMEOUT_S)
        self._disconnect()
        self._zero_directly()
        advice = " Its joystick is new: restart the game if it no longer steers."
        logging.getLogger("avgym").warning(
            "The control process stopped, so the controls were released. Starting it again.%s",
            advice if self._spec.axes == UINPUT else "",
        )
        if request["do"] == "press" and self._spec.axes != UINPUT:
            _lift(request["keys"])
        self._connect()
        if self._driving and self._person_driving:
            self._exchange({"do": "hand_over"}, SEND_TIMEOUT_S)
        if request["do"] == "press":
            raise NotSentError(
                "Keys were not sent, because the control process stopped. Try again."
            )

    def _zero_directly(self) -> None:
        if self._driving:
            self._spec.zero_axes()

    def _no_answer(self) -> AvgymError:
        log = messages.place(self._spec, "log")
        return AvgymError(f"The control process does not answer. End the process named in {log}.")


def _check_keys(spec: ControlSpec) -> None:
    """A misspelt key would leave the person without a way to take over."""
    try:
        system.desktop().key_codes(spec.hotkey)
    except BadValueError as error:
        raise BadValueError(f"The hotkey cannot be used. {error}") from error
    for key in spec.driving_keys:
        try:
            system.desktop().key_codes(key)
        except BadValueError as error:
            logging.getLogger("avgym").warning("A driving key may not take over. %s", error)


def _lift(keys: Sequence[str]) -> None:
    """The display keeps a dead process's keys down, and repeats them."""
    with (
        suppress(AvgymError),
        closing(system.desktop().watch_keys()) as watch,
        closing(system.desktop().keyboard()) as keyboard,
    ):
        down: set[int] = set()
        for key in watch.pressed():
            with suppress(BadValueError):
                down.add(system.desktop().key_codes(key)[-1])
        for key in reversed(keys):
            # A keyboard lifts only what it holds, and holding a key that is down adds nothing.
            if system.desktop().key_codes(key)[-1] in down:
                keyboard.hold(key, True)
                keyboard.hold(key, False)
