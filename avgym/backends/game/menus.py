"""Going through a game's menus, as a profile says."""

from collections.abc import Sequence
from contextlib import closing

from avgym.backends.desktop import system
from avgym.backends.game.profile import MenuStep
from avgym.backends.game.settings import GameSettings
from avgym.backends.realtime import clock
from avgym.backends.realtime.capture import Capture
from avgym.backends.realtime.control.controller import PRESS_S, Controller
from avgym.backends.realtime.interruption import of_controls, wait_until_clear
from avgym.errors import AvgymError

POLL_S = 0.05
RESPONSE_WITHIN_S = 3.0
"""After a key or a click it waits for the picture to change, but no longer than this."""
LIVE_GAP_S = 0.4
LIVE_WITHIN_S = 120.0


class Menus:
    def __init__(
        self, title: str, settings: GameSettings, controller: Controller, capture: Capture
    ) -> None:
        self._title, self._settings = title, settings
        self._controller, self._capture = controller, capture

    def go_through(self, steps: Sequence[MenuStep]) -> None:
        for step in steps:
            if step.wait_s:
                clock.wait(step.wait_s)
            elif step.live_s:
                self._wait_for_motion(step.live_s)
            else:
                self._press_or_click(step)

    def _press_or_click(self, step: MenuStep) -> None:
        hotkey, patience_s = self._settings.hotkey, self._settings.patience_s
        wait_until_clear(lambda: of_controls(self._controller.status(), hotkey), patience_s)
        with closing(system.desktop().find_pointer(self._title)) as pointer:
            if step.click:
                pointer.move(*step.click)
                # A menu marks the entry under the pointer, which is not yet its response.
                clock.sleep(2 * PRESS_S)
            self._capture.fresh(POLL_S)
            sent_s = clock.now()
            if step.key:
                self._controller.press(*step.key.split("+"))
            for down in (True, False) if step.click else ():
                pointer.button(down)
                clock.sleep(PRESS_S)
        while (waited_s := clock.now() - sent_s) < RESPONSE_WITHIN_S:
            if self._capture.fresh(POLL_S).unchanged_s < waited_s:
                return
            clock.wait(POLL_S)

    def _wait_for_motion(self, live_s: float) -> None:
        began_s = since_s = clock.now()
        while (now_s := clock.now()) - since_s < live_s:
            shot = self._capture.fresh(LIVE_GAP_S)
            if shot.unchanged_s > LIVE_GAP_S or shot.trouble:
                since_s = clock.now()
            if now_s - began_s > LIVE_WITHIN_S + live_s:
                raise AvgymError(
                    f"The game's picture did not start to move in {LIVE_WITHIN_S:g} s. "
                    "Check that the profile's clicks and keys lead to the road."
                )
            clock.wait(POLL_S)
