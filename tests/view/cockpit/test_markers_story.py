"""The whole exercise, by the window's own keys, with the shipped cascades reading the signs."""

from contextlib import closing
from itertools import groupby

import numpy as np
import pygame
import pytest

from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.replay import Replay
from avgym.data.steps import HUMAN, Header
from avgym.envs.make import make_env
from avgym.evaluation.config import read_config
from avgym.evaluation.drivers import load_driver
from avgym.view.cockpit.autopilot import Autopilot
from avgym.view.cockpit.env_runner import EnvRunner
from avgym.view.cockpit.input_devices import InputDevices
from avgym.view.cockpit.session import KEYS
from avgym.view.cockpit.sign_switch import watching_signs
from avgym.view.cockpit.snapshot import ViewOptions


class Person:
    pedal = 0.0

    def read(self, events, elapsed_s):
        return 0.0, self.pedal


@pytest.mark.parametrize("weather", ["clear", "night"])
def test_a_sign_engages_the_colour_picks_the_branch_and_a_sign_hands_back(weather, tmp_path):
    config = read_config(None, {"task": "markers", "weather": weather, "route_m": 280})
    env, person, said = make_env(watching_signs(config.env), live=True), Person(), []
    recorder = Recorder(tmp_path, Header.of(env.settings))
    pilot = Autopilot(load_driver("baseline", config), False, said.append)
    runner = EnvRunner(
        env, InputDevices([person]), pilot, recorder, seeds=iter([7]), say=said.append,
        view_options=ViewOptions((160, 90), marks=False),
    )  # fmt: skip

    def drive_until(happened):
        while not happened():
            runner.inputs.update([], 0.1)
            assert runner.tick(), runner.info

    def colour_underneath():
        """Of the post nearest to the car, by the scene's own geometry and paint."""
        car, posts = env.backend.world.car[0], env.backend.world.scene.billboards.items
        gaps_m = np.hypot(posts["x_m"].mean(1) - car["x_m"], posts["y_m"].mean(1) - car["y_m"])
        red, _, blue = posts["tint"][gaps_m.argmin()]
        return "red" if red > blue else "blue"

    runner.next_road()
    first = runner.info["colour"]
    person.pedal = 0.2
    drive_until(lambda: runner.on_autopilot)
    assert 10 < runner.info["distance_m"] < 42

    person.pedal = 0.0
    drive_until(lambda: runner.info["forks"] == 1)
    assert colour_underneath() == first
    drive_until(lambda: runner.info["distance_m"] > 135)
    KEYS[pygame.K_c](runner)
    second = runner.info["colour"]
    drive_until(lambda: runner.info["forks"] == 2)
    assert colour_underneath() == second != first

    drive_until(lambda: not runner.on_autopilot)
    assert 235 < runner.info["distance_m"] < 265
    person.pedal = 0.1
    drive_until(lambda: runner.info["end"])
    assert (runner.info["end"], runner.info["wrong_branches"]) == ("finished", 0)
    assert said == ["Sign: autopilot on", f"Following {second}", "Sign: you have control"]

    with closing(recorder):
        replay = Replay(open_recording(tmp_path)[0], config.env.detectors, config.env)
        blue = env.observation_names.index("colour_blue")
        told = [(seen.step.steer_by, "blue" if seen.vector[blue] else "red") for seen in replay]
    chapters = [(HUMAN, first), ("baseline", first), ("baseline", second), (HUMAN, second)]
    assert [chapter for chapter, _ in groupby(told)] == chapters
