"""Who may drive the game, and when the controls are released."""

import logging
import math
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from threading import Condition, Lock

from avgym.backends.desktop import system
from avgym.backends.desktop.interface import Axes, Keyboard
from avgym.backends.realtime import clock
from avgym.backends.realtime.control.focus_monitor import FocusMonitor
from avgym.backends.realtime.control.messages import ControlSpec, NotSentError, Status
from avgym.errors import AvgymError

WATCHDOG_S = 0.3
ECHO_S = 0.25
"""How long after we lift a key the display may still report it."""
POLL_TIMEOUT_S = 1.0
HANDOVER_S = 0.5
"""How long a new driver waits for one that is just leaving."""

_RELEASED = (0.0, 0.0, 0.0)


class Arbiter:
    """What all runs share. No call to the display is ever made with `changed` held."""

    def __init__(self, axes: Axes, keyboard: Keyboard | None) -> None:
        self.axes = axes
        self.keyboard = keyboard
        """None if keys go through each run's own display."""
        self.driver: Driver | None = None
        self.closed = False
        self.lifted_s: dict[str, float] = {}
        """When each key of ours came up. Infinite while it is down."""
        self.changed, self.typing = Condition(), Lock()
        self.zero()

    def zero(self) -> None:
        try:
            self.axes.set(*_RELEASED)
        except Exception:
            # The watchdog has to outlive a failure, to try again.
            logging.getLogger("avgym").exception("Cannot release the axes.")

    def close(self) -> None:
        with self.changed:
            self.closed = True
            self.zero()
            self.changed.notify_all()
        self.typing.acquire(timeout=POLL_TIMEOUT_S)
        self.axes.close()
        if self.keyboard:
            self.keyboard.close()


class Driver:
    """One connected run. It has control from its first command until it leaves."""

    def __init__(self, arbiter: Arbiter, spec: ControlSpec, pid: int) -> None:
        self._arbiter, self._spec, self._pid = arbiter, spec, pid
        self._hotkey = spec.hotkey.casefold()
        self._driving_keys = {key.casefold() for key in spec.driving_keys}
        self._focused = self._person_driving = self._starved = self._left = False
        self._hotkey_down = False
        self._deadline_s: float | None = None
        """When the axes will be released. None while they are."""
        self._desktop_keyboard: Keyboard | None = None
        self.focus_monitor = FocusMonitor(spec.window_title, self._on_poll)
        self.focus_monitor.start()

    def status(self) -> Status:
        self.focus_monitor.refresh(POLL_TIMEOUT_S)
        with self._arbiter.changed:
            return (self._arbiter.driver or self)._status()

    def send(self, steer: float, throttle: float, brake: float) -> Status:
        with self._arbiter.changed:
            self._take_control()
            self.enforce()
            status, self._starved = self._status(), False
            if (steer, throttle, brake) == _RELEASED or self._refusal():
                self._release()
            else:
                self._deadline_s = clock.now() + WATCHDOG_S
                self._arbiter.axes.set(steer, throttle, brake)
            return status

    def hand_over(self) -> None:
        with self._arbiter.changed:
            self._take_control()
            self._person_driving = True
            self.enforce()

    def press(self, keys: Sequence[str], hold_s: float) -> None:
        """Hold the keys together, lift them, and leave as long a gap."""
        with self._arbiter.changed:
            self._take_control()
        with self._arbiter.typing, ExitStack() as held:
            for key in keys:
                self._require_allowed(self.focus_monitor.refresh(POLL_TIMEOUT_S))
                self._hold(key, True)
                held.callback(self._hold, key, False)
            with self._arbiter.changed:
                self._arbiter.changed.wait_for(self._refusal, hold_s)
                self._require_allowed()
        clock.sleep(hold_s)

    def enforce(self) -> None:
        """Release whatever may be held no longer."""
        with self._arbiter.changed:
            if self._deadline_s is not None and clock.now() > self._deadline_s:
                self._starved = True
                self._release()
            if self._refusal():
                self._release()
                self._arbiter.changed.notify_all()

    def leave(self) -> None:
        with self._arbiter.changed:
            self._left = True
            if self._arbiter.driver is self:
                self._deadline_s = self._arbiter.driver = None
                self._arbiter.zero()
            self._arbiter.changed.notify_all()
        self.focus_monitor.close()

    def close(self) -> None:
        self.leave()
        if self._desktop_keyboard:
            with suppress(Exception):
                self._desktop_keyboard.close()

    def _on_poll(self, focused: bool, keys: set[str], since_s: float) -> None:
        with self._arbiter.changed:
            ours = {
                k for k, lifted_s in self._arbiter.lifted_s.items() if lifted_s + ECHO_S > since_s
            }
            theirs = {key.casefold() for key in keys} - ours
            self._focused = focused
            if self._arbiter.driver in (self, None):
                if self._hotkey in theirs and not self._hotkey_down:
                    # In another window, the key may be meant for something else.
                    self._person_driving = not (self._person_driving and focused)
                elif focused and theirs & self._driving_keys:
                    self._person_driving = True
            self._hotkey_down = self._hotkey in theirs
            self.enforce()

    def _take_control(self) -> None:
        arbiter = self._arbiter
        arbiter.changed.wait_for(lambda: arbiter.driver in (self, None), HANDOVER_S)
        if arbiter.driver is not None and arbiter.driver is not self:
            raise AvgymError(
                f"Another run (process {arbiter.driver._pid}) is driving the game. Stop it first."
            )
        if not self._left:
            arbiter.driver = self

    def _status(self) -> Status:
        focused = self._focused and self.focus_monitor.is_current()
        return Status(focused, self._person_driving, self._starved)

    def _refusal(self) -> str | None:
        if self._left or self._arbiter.closed:
            return "the control process is stopping. Start the run again"
        if self._person_driving:
            return f"you have control. Press {self._spec.hotkey} to hand it back"
        if not self._status().focused:
            return f"{self._spec.window_title!r} does not have the focus. Click on its window"
        return None

    def _require_allowed(self, display_answered: bool = True) -> None:
        refusal = self._refusal() if display_answered else "the display does not answer. Try again"
        if refusal:
            raise NotSentError(f"Keys were not sent, because {refusal}.")

    def _release(self) -> None:
        if self._deadline_s is not None:
            self._deadline_s = None
            self._arbiter.zero()

    def _hold(self, key: str, down: bool) -> None:
        keyboard = self._arbiter.keyboard or self._desktop_keyboard
        if keyboard is None:
            keyboard = self._desktop_keyboard = system.desktop().keyboard()
        self._record_lift(key, math.inf)
        is_down = False
        try:
            keyboard.hold(key, down)
            is_down = down
        finally:
            if not is_down:
                self._record_lift(key, clock.now())

    def _record_lift(self, key: str, lifted_s: float) -> None:
        with self._arbiter.changed:
            self._arbiter.lifted_s[key.casefold()] = lifted_s
