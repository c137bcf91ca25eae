"""The mouse and the keys on a real X server, through the real control process."""

import time
from contextlib import closing

import pytest

from avgym.backends.desktop import system
from avgym.backends.game.axes import control_spec
from avgym.backends.game.profile import Profile
from avgym.backends.realtime.control.controller import Controller, stop
from tests.windows import PlainWindow

INPUTS = {"steer": "mouse", "pedals": "keys", "mouse_travel": (0.4, 0.4), "throttle": "w"}


def until(condition, meanwhile=lambda: None):
    end_s = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < end_s
        meanwhile()
        time.sleep(0.02)


def test_axes_reach_the_desktop_and_the_watchdog_lets_go(display):
    profile = Profile.parse({"window_title": "Game", "camera": {}, "controls": INPUTS})
    spec = control_spec(profile, "Scroll_Lock")
    with closing(PlainWindow("Game")) as window:
        window.move(100, 50)
        window.focus()
        with (
            closing(system.desktop().find_pointer("Game")) as pointer,
            closing(system.desktop().watch_keys()) as keys,
            Controller(spec) as controller,
        ):
            try:
                until(
                    lambda: keys.pressed() == {"w"} and pointer.position()[0] < 0.4,
                    lambda: controller.send(-0.5, 1.0, 0.0),
                )
                controller.send(-0.5, 1.0, 0.0)
                until(lambda: not keys.pressed() and pointer.position() == (0.5, 0.5))
                assert not controller.status().person_driving
                until(
                    lambda: pointer.position() == pytest.approx((0.9, 0.5), abs=0.003),
                    lambda: controller.send(1.0, 0.0, 0.0),
                )
            finally:
                stop(spec)
