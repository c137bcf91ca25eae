"""Going through a game's menus, as a profile says."""

import time
from collections.abc import Sequence
from contextlib import closing

from avgym._cli import stopping
from avgym.backends.desktop import system
from avgym.backends.game.profile import Act
from avgym.backends.game.settings import GameSettings
from avgym.backends.realtime.capture import Capture
from avgym.backends.realtime.control.controller import PRESS_S, Controller
from avgym.backends.realtime.interruption import of_controls, wait_out
from avgym.errors import AvgymError

POLL_S = 0.05
ANSWER_WITHIN_S = 3.0
"""After a key or a click it waits for the picture to change, but no longer than this."""
LIVE_GAP_S = 0.4
LIVE_WITHIN_S = 120.0


class Menus:
    def __init__(
        self, title: str, settings: GameSettings, controller: Controller, capture: Capture
    ) -> None:
        self._title, self._settings = title, settings
        self._controller, self._capture = controller, capture

    def go_through(self, acts: Sequence[Act]) -> None:
        for act in acts:
            if act.wait_s:
                stopping.wait(act.wait_s)
            elif act.live_s:
                self._await_life(act.live_s)
            else:
                self._work(act)

    def _work(self, act: Act) -> None:
        hotkey, patience_s = self._settings.hotkey, self._settings.patience_s
        wait_out(lambda: of_controls(self._controller.status(), hotkey), patience_s)
        with closing(system.find_pointer(self._title)) as pointer:
            if act.click:
                pointer.move(*act.click)
                # A menu marks the entry under the pointer, which is not yet its answer.
                time.sleep(2 * PRESS_S)
            self._capture.fresh(POLL_S)
            sent_s = time.monotonic()
            if act.key:
                self._controller.press(*act.key.split("+"))
            for down in (True, False) if act.click else ():
                pointer.button(down)
                time.sleep(PRESS_S)
        while (waited_s := time.monotonic() - sent_s) < ANSWER_WITHIN_S:
            if self._capture.fresh(POLL_S).unchanged_s < waited_s:
                return
            stopping.wait(POLL_S)

    def _await_life(self, live_s: float) -> None:
        began_s = since_s = time.monotonic()
        while (now_s := time.monotonic()) - since_s < live_s:
            shot = self._capture.fresh(LIVE_GAP_S)
            if shot.unchanged_s > LIVE_GAP_S or shot.trouble:
                since_s = time.monotonic()
            if now_s - began_s > LIVE_WITHIN_S + live_s:
                raise AvgymError(
                    f"The game's picture did not come to life in {LIVE_WITHIN_S:g} s. "
                    "Check that the profile's clicks and keys lead to the road."
                )
            stopping.wait(POLL_S)
