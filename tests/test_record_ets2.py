"""Recording from the stand-in for ETS2, on simulated time: a rehearsal, not the game."""

from contextlib import closing
from threading import Event

import numpy as np
import pytest

from avgym.backends.ets2.controls import control_spec
from avgym.backends.realtime.control.controller import is_running
from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.replay import curvature_of
from avgym.data.steps import Header
from avgym.envs.spectator import open_spectator
from avgym.errors import AvgymError
from avgym.evaluation.spectating import spectate
from avgym.record import Options, main
from tests.backends.ets2.games import simulated_game


class Take:
    """One recording. `hears` and `records` give conditions for a person's script to wait for."""

    def __init__(self, game, settings, folder):
        self._time, self._settings, self.said = game.time, settings, []
        self.recorder = Recorder(folder, Header.of(settings))

    def run(self, script):
        stop = Event()

        def person():
            yield self.hears("Recording.")
            yield from script

        has_ended = self._time.meanwhile(person())
        self._time.every(0.1, lambda: has_ended() and stop.set())
        with closing(self.recorder), closing(open_spectator(self._settings, "Delete")) as spectator:
            spectate(spectator, self.recorder, None, self.said.append, stop)
        assert has_ended()

    def hears(self, words):
        return lambda: self.said and words in self.said[-1]

    def records(self, count):
        goal = self.recorder.steps + count
        return lambda: self.recorder.steps >= goal

    def steps(self):
        return [stored.step for stored in open_recording(self.recorder.path)[0]]


def test_keys_become_actions_with_the_right_signs(tmp_path):
    def hold(key, condition):
        game.desktop.hold(key, True)
        yield lambda: condition(game.state())
        yield take.records(4)
        game.desktop.hold(key, False)
        return take.steps()[-1], game.state()

    def person():
        step, _ = yield from hold("w", lambda state: state["speed"] > 2)
        assert (step.steer, step.pedal) == pytest.approx((0, 1), abs=0.05)
        for key, sign in (("d", 1), ("a", -1)):
            step, state = yield from hold(key, lambda now, sign=sign: sign * now["yaw_rate"] > 0.1)
            assert sign * step.steer > 0.2
            true_per_m = state["yaw_rate"] / state["speed"]
            assert curvature_of(step, take.recorder.header) == pytest.approx(true_per_m, rel=0.3)
        game.desktop.hold("s", True)
        yield take.hears("reversing")

    with simulated_game(tmp_path, controller_plugin=False) as (game, settings):
        take = Take(game, settings, tmp_path / "demos")
        take.run(person())
        assert not is_running(control_spec(settings.ets2))
    assert min(step.pedal for step in take.steps()) < -0.9
    assert {step.steer_by for step in take.steps()} == {"human"}
    assert set(game.state()["keys"]) == {"w", "d", "a", "s"}


def test_interruptions_and_hotkeys(tmp_path):
    def lose_focus():
        game.do("steal_focus")
        game.desktop.tap("Delete", "End")

    def toggle():
        game.desktop.tap("End")

    def switch(name):
        return lambda: game.do(name), lambda: game.do(name, False)

    def person():
        game.do("drive_by_hand")
        yield lambda: game.state()["speed"] > 2
        for begin, end, cause in (
            (*switch("menu"), "menu"),
            (*switch("black"), "black"),
            (*switch("freeze_picture"), "frozen"),
            (*switch("freeze_telemetry"), "telemetry"),
            (*switch("park_brake"), "parked"),
            (lambda: game.do("minimise"), lambda: game.do("restore"), "minimised"),
            (lose_focus, lambda: game.do("give_focus"), "focus"),
            (toggle, toggle, "you paused"),
        ):
            begin()
            yield take.hears(cause)
            count = take.recorder.steps
            yield game.time.after(0.3)
            assert take.recorder.steps == count, cause
            end()
            yield take.records(3)
            assert take.steps()[count].first, cause
        assert not any("Dropped" in line for line in take.said)
        moving = [s for s in open_recording(tmp_path / "d")[0] if s.step.speed_mps > 2]
        assert len({stored.picture for stored in moving}) == len(moving)
        assert min(stored.frame().mean() for stored in moving) > 20

        yield lambda: take.recorder.steps > 55
        game.do("crash")
        yield take.hears("collision")
        toggle()
        yield take.hears("you paused")
        before = take.steps()
        game.desktop.tap("Delete")
        yield take.hears("Dropped the last 5.0 s")
        assert take.steps() == before[:-50]
        game.do("close_window")

    with simulated_game(tmp_path) as (game, settings):
        take = Take(game, settings, tmp_path / "d")
        take.run(person())
    assert "closed" in take.said[-1]


@pytest.mark.parametrize("driver", ["human", "baseline"])
def test_the_command_records_steering_that_agrees_with_the_truck(tmp_path, driver, capsys):
    out = tmp_path / "demos"
    with simulated_game(tmp_path) as (game, _):
        if driver == "human":
            game.do("drive_by_hand")
        # Left of the lane's centre, so any driver steers right.
        game.do("put_at", 30, -0.9)
        main(Options(out, driver, 25, env="ets2", task="lane", config=game.config))
        assert abs(game.state()["offset"]) < 0.9
    (take,) = open_recording(out)
    assert (len(take), take.header.source, take[0].frame().shape) == (25, "ets2", (180, 320, 3))
    assert take.header.camera.fov_deg == pytest.approx(96.4, abs=0.1)
    assert {stored.step.steer_by for stored in take} == {driver}
    assert np.mean([take[index].step.steer for index in range(10)]) > 0.02
    assert "Recorded 25 steps" in capsys.readouterr().out


def test_a_wrong_key_or_a_missing_game_is_named(tmp_path):
    with simulated_game(tmp_path) as (game, settings):
        with pytest.raises(AvgymError, match="Delete"):
            open_spectator(settings, "delete")
        with pytest.raises(AvgymError, match="already pauses"):
            open_spectator(settings, "End")
        game.do("close_window")
        with pytest.raises(AvgymError, match="Euro Truck Simulator 2"):
            open_spectator(settings, "Delete")
