"""`Game` on simulated time, with the stand-in for ETS2 as a game that has no telemetry."""

from contextlib import closing, contextmanager

import pytest

from avgym.backends.backend import Controls
from avgym.backends.game.backend import Game
from avgym.backends.game.profile import Profile
from avgym.backends.game.settings import GameSettings
from tests.backends.ets2.games import simulated_game
from tests.standins.ets2.home import TITLE

AHEAD = Controls(0.0, 0.5)


@contextmanager
def under_way(folder, **entries):
    with simulated_game(folder, size=(512, 384)) as (game, settings):
        controls = {"steer": "joystick", "pedals": "joystick"}
        table = {"window_title": TITLE, "camera": settings.camera, "controls": controls}
        profile = Profile.parse(table | entries)
        with closing(Game(profile, GameSettings(), settings.camera, 320, 0.1)) as backend:
            backend.reset(0)
            while game.state()["speed"] < 3:
                reading = backend.step(AHEAD)
            assert reading.speed_mps == pytest.approx(3, abs=0.7)
            yield game, backend


@pytest.mark.parametrize("pause_key", ["Pause", None])
def test_a_held_vehicle_does_not_drive_on(tmp_path, pause_key):
    with under_way(tmp_path, pause_key=pause_key) as (game, backend):
        backend.hold()
        before = game.state()
        game.time.sleep(1)
        assert before["paused"] == bool(pause_key)
        assert game.state()["distance"] - before["distance"] < 0.5
        assert "held" in backend.step(AHEAD).suspended
        assert not game.state()["paused"]


@pytest.mark.parametrize(("lap_m", "finished"), [(5, True), (500, False)])
def test_a_still_picture_is_the_finish_only_late_in_a_race(tmp_path, caplog, lap_m, finished):
    race = {"tracks": {"oval": lap_m}, "after_finish": [{"key": "Return"}]}
    with under_way(tmp_path, **race) as (game, backend):

        def end_of_stall():
            yield lambda: "frozen" in caplog.text
            game.do("freeze_picture", False)

        game.do("freeze_picture")
        game.time.meanwhile(end_of_stall())
        readings = [backend.step(AHEAD) for _ in range(12)]
    assert "stood still" in readings[4].suspended
    assert readings[-1].finished is finished
    assert ("frozen" in caplog.text) is not finished
