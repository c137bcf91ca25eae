"""Recording from the stand-in for ETS2: a rehearsal, not the game."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from threading import Event

import numpy as np
import pytest

from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.replay import curvature_of
from avgym.data.steps import Header
from avgym.envs.worlds import open_spectator
from avgym.errors import AvgymError
from avgym.evaluation.spectating import spectate
from avgym.record import Options, main
from tests.backends.ets2.at_the_game import at_the_game

pytestmark = pytest.mark.usefixtures("display")


def xdotool(*words):
    subprocess.run(["xdotool", *words], check=True)


class Watched:
    def __init__(self, recorder):
        self.recorder, self.said, self.work = recorder, [], None

    def until(self, condition):
        end_s = time.monotonic() + 60
        while not condition():
            assert not self.work.done() or condition(), self.work.result()
            assert time.monotonic() < end_s, self.said
            time.sleep(0.01)

    def hears(self, words):
        self.until(lambda: self.said and words in self.said[-1])

    def records(self, count):
        goal = self.recorder.steps + count
        self.until(lambda: self.recorder.steps >= goal)

    def steps(self):
        return [stored.step for stored in open_recording(self.recorder.path)[0]]


@contextmanager
def watching(settings, folder):
    stop = Event()
    with (
        closing(open_spectator(settings, "Delete")) as spectator,
        closing(Recorder(folder, Header.of(settings))) as recorder,
        ThreadPoolExecutor(1) as thread,
    ):
        watched = Watched(recorder)
        watched.work = thread.submit(spectate, spectator, recorder, None, watched.said.append, stop)
        try:
            watched.hears("Recording.")
            yield watched
        finally:
            stop.set()
        watched.work.result()


def test_keys_become_actions_with_the_right_signs(tmp_path):
    with (
        at_the_game(tmp_path, controller_plugin=False) as (game, settings),
        watching(settings, tmp_path / "demos") as watched,
    ):

        def hold(key, condition):
            xdotool("keydown", key)
            game.wait_until(condition)
            watched.records(4)
            step, state = watched.steps()[-1], game.state()
            xdotool("keyup", key)
            return step, state

        step, _ = hold("w", lambda state: state["speed"] > 2)
        assert (step.steer, step.pedal) == pytest.approx((0, 1), abs=0.05)
        for key, sign in (("d", 1), ("a", -1)):
            step, state = hold(key, lambda state, sign=sign: sign * state["yaw_rate"] > 0.1)
            assert sign * step.steer > 0.2
            true_per_m = state["yaw_rate"] / state["speed"]
            assert curvature_of(step, watched.recorder.header) == pytest.approx(true_per_m, rel=0.3)
        xdotool("keydown", "s")
        watched.hears("reversing")
        xdotool("keyup", "s")
        assert min(step.pedal for step in watched.steps()) < -0.9
        assert {step.steer_by for step in watched.steps()} == {"human"}
        assert set(game.state()["keys"]) == {"w", "d", "a", "s"}
        assert not any(path.is_socket() for path in game.home.runtime.rglob("*"))


def test_interruptions_and_hotkeys(tmp_path):
    with at_the_game(tmp_path) as (game, settings), watching(settings, tmp_path / "d") as watched:
        game.do("drive_by_hand")
        game.wait_until(lambda state: state["speed"] > 2)

        def lose_focus():
            game.do("steal_focus")
            xdotool("key", "Delete", "Scroll_Lock")

        def toggle():
            xdotool("key", "Scroll_Lock")

        def switch(name):
            return lambda: game.do(name), lambda: game.do(name, False)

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
            watched.hears(cause)
            count = watched.recorder.steps
            time.sleep(0.3)
            assert watched.recorder.steps == count, cause
            end()
            watched.records(3)
            assert watched.steps()[count].first, cause
        assert not any("Dropped" in line for line in watched.said)
        moving = [s for s in open_recording(tmp_path / "d")[0] if s.step.speed_mps > 2]
        assert len({stored.picture for stored in moving}) == len(moving)
        assert min(stored.frame().mean() for stored in moving) > 20

        watched.until(lambda: watched.recorder.steps > 55)
        game.do("crash")
        watched.hears("collision")
        toggle()
        watched.hears("you paused")
        before = watched.steps()
        xdotool("key", "Delete")
        watched.hears("Dropped the last 5.0 s")
        assert watched.steps() == before[:-50]
        game.do("close_window")
        watched.hears("closed")


@pytest.mark.parametrize("driver", ["human", "baseline"])
def test_the_command_records_steering_that_agrees_with_the_truck(tmp_path, driver, capsys):
    out = tmp_path / "demos"
    with at_the_game(tmp_path) as (game, _):
        if driver == "human":
            game.do("drive_by_hand")
        # Left of the lane's centre, so any driver steers right.
        game.do("put_at", 30, -0.9)
        main(Options(out, driver, 25, env="ets2", task="lane", config=game.config))
        assert abs(game.state()["offset"]) < 0.9
    (take,) = open_recording(out)
    assert (len(take), take.header.source, take[0].frame().shape) == (25, "ets2", (240, 320, 3))
    assert {stored.step.steer_by for stored in take} == {driver}
    assert np.mean([take[index].step.steer for index in range(10)]) > 0.02
    assert "Recorded 25 steps" in capsys.readouterr().out


def test_a_wrong_key_or_a_missing_game_is_named(tmp_path):
    with at_the_game(tmp_path) as (game, settings):
        with pytest.raises(AvgymError, match="Delete"):
            open_spectator(settings, "delete")
        with pytest.raises(AvgymError, match="already pauses"):
            open_spectator(settings, "Scroll_Lock")
        game.do("close_window")
        with pytest.raises(AvgymError, match="Euro Truck Simulator 2"):
            open_spectator(settings, "Delete")
