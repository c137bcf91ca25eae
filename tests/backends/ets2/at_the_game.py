"""Putting this process in the stand-in's home, to call the product directly."""

from contextlib import contextmanager

import pytest

from avgym.backends.ets2.controls import control_spec
from avgym.backends.realtime.control.controller import stop
from avgym.envs.settings import resolve_settings
from tests.standins.ets2.launch import running_game


@contextmanager
def at_the_game(folder, **quirks):
    """Yield the running stand-in, and the settings that lead to it."""
    with running_game(folder, **quirks) as game, pytest.MonkeyPatch.context() as patch:
        for name, value in game.environment.items():
            if name.startswith(("HOME", "XDG_")):
                patch.setenv(name, value)
        settings = resolve_settings("ets2", config=game.config)
        try:
            yield game, settings
        finally:
            stop(control_spec(settings.ets2))
