"""Putting this process in the stand-in's home, to call the product directly."""

from contextlib import contextmanager

import pytest

from avgym.backends.desktop import system
from avgym.backends.ets2.controls import control_spec
from avgym.backends.realtime.control.controller import stop
from avgym.envs.settings import resolve_settings
from tests.backends.realtime.simulated import LONGEST_TEST_S, SimulatedTime, control_in_process
from tests.standins.ets2.in_process import InProcessGame
from tests.standins.ets2.launch import running_game


@contextmanager
def simulated_game(folder, longest_s=LONGEST_TEST_S, **quirks):
    """Yield the stand-in on simulated time, and the settings that lead to it."""
    with pytest.MonkeyPatch.context() as patch:
        time = SimulatedTime(patch, longest_s)
        control_in_process(patch, time)
        game = InProcessGame(folder, time, **quirks)
        patch.setattr(system, "desktop", lambda: game.desktop)
        yield game, _settings_at_home(game, patch)


@contextmanager
def real_time_game(folder, **quirks):
    """The same in a process of its own, on the current X display."""
    with running_game(folder, **quirks) as game, pytest.MonkeyPatch.context() as patch:
        settings = _settings_at_home(game, patch)
        try:
            yield game, settings
        finally:
            stop(control_spec(settings.ets2))


def _settings_at_home(game, patch):
    for name, value in game.home.environment.items():
        if name.startswith(("HOME", "XDG_")):
            patch.setenv(name, value)
    return resolve_settings("ets2", config=game.config)
