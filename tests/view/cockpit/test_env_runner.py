from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.steps import HUMAN, Header
from avgym.envs.make import make_env
from avgym.envs.seeds import FIRST_TRAINING_SEED
from avgym.evaluation.config import read_config
from avgym.view.cockpit.autopilot import Autopilot
from avgym.view.cockpit.env_runner import EnvRunner, episode_seeds
from avgym.view.cockpit.input_devices import InputDevices
from avgym.view.cockpit.snapshot import ViewOptions
from avgym.view.cockpit.vision_function import load_any_driver

CONFIG = read_config(None, {"weather": "clear"})


class Rig:
    """A runner that records, with a person whose controls the test sets."""

    def __init__(self, folder, agent=None, **options):
        self.held, self.said, env = (0, 0), [], make_env(CONFIG.env)
        self.recorder = Recorder(folder / "demos", Header.of(CONFIG.env))
        pilot = agent and Autopilot(load_any_driver(agent, CONFIG), True, self.said.append)
        options |= {"seeds": episode_seeds(3, False), "view_options": ViewOptions((160, 90))}
        self.runner = EnvRunner(
            env, InputDevices([self]), pilot, self.recorder, say=self.said.append, **options
        )
        self.runner.next_road()

    def read(self, events, elapsed_s):
        return self.held

    def go(self, ticks, steer=0.0, pedal=0.0):
        self.held = steer, pedal
        for _ in range(ticks):
            self.runner.inputs.update([], 0.1)
            self.runner.tick()

    def stored(self):
        with closing(self.recorder):
            return list(open_recording(self.recorder.path)[0])

    def steps(self):
        return [stored.step for stored in self.stored()]


def function(folder, body):
    (folder / "mine.py").write_text(f"def see(image):\n    {body}\n")
    return f"{folder / 'mine.py'}:see"


def test_the_world_waits_for_the_person(tmp_path):
    rig = Rig(tmp_path)
    rig.go(5)
    rig.go(2, pedal=0.5)
    assert [(step.time_s, step.pedal) for step in rig.steps()] == [(0, 0.5), (0.1, 0.5)]


def test_a_touch_takes_over_but_letting_go_does_not(tmp_path):
    rig = Rig(tmp_path, "baseline")
    rig.go(2)
    rig.go(2, steer=0.2)
    rig.runner.switch_autopilot()
    rig.go(7, steer=0.2)
    rig.go(1)
    rig.go(1, pedal=-1)
    drivers = ["baseline"] * 2 + [HUMAN] * 2 + ["baseline"] * 8 + [HUMAN]
    assert [(step.steer_by, step.pedal_by) for step in rig.steps()] == [(d, d) for d in drivers]


def test_only_take_overs_are_recorded_if_asked(tmp_path):
    rig = Rig(tmp_path, "baseline", record_agent=False)
    for _ in range(2):
        rig.go(7)
        rig.go(2, steer=0.1)
        rig.runner.switch_autopilot()
    assert rig.runner.steps == 4
    assert [(s.steer, s.first) for s in rig.steps()] == [(0.1, True), (0.1, False)] * 2


def test_a_function_steers_while_the_person_works_the_pedals(tmp_path):
    agent = function(tmp_path, "image[:] = 0; return image[..., 0] > 9, 0.02, None, None")
    rig = Rig(tmp_path, agent)
    rig.go(3, pedal=0.7)
    assert list(rig.runner.snapshot.pictures) == ["mine.py:see"]
    stored = rig.stored()[-1]
    step = stored.step
    assert (step.steer, step.steer_by, step.pedal, step.pedal_by) == (0.02, agent, 0.7, HUMAN)
    assert stored.frame().mean() > 50, "drawing on the image must not reach the recording"


def test_an_exception_hands_back_control_and_an_edit_is_taken_up(tmp_path, capsys):
    rig = Rig(tmp_path, function(tmp_path, "return 1 / 0"))
    rig.go(3)
    printed = capsys.readouterr().err
    assert printed.count("File ") == 1 and 'mine.py", line 2' in printed
    assert "ZeroDivisionError" in rig.said[0]
    function(tmp_path, "return None, 0, 1, 0.25")
    rig.runner.switch_autopilot()
    rig.go(1)
    assert [(s.pedal, s.pedal_by == HUMAN) for s in rig.steps()[-2:]] == [(0, True), (-0.25, False)]


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("pass", "Return four things"),
        ("return image, float('nan'), 0, 0", "steer is nan"),
        ("return 0.1, 0, 0, image", "picture must be"),
        ("raise SystemExit", "SystemExit"),
    ],
)
def test_a_wrong_answer_is_explained(tmp_path, body, complaint):
    rig = Rig(tmp_path, function(tmp_path, body))
    rig.go(2)
    assert len(rig.said) == 1 and complaint in rig.said[0]
    assert {step.steer_by for step in rig.steps()} == {HUMAN}


def test_an_end_is_recorded_and_followed_by_the_next_road(tmp_path, monkeypatch):
    monkeypatch.setattr("avgym.view.cockpit.env_runner.ENDING_S", -1)
    rig = Rig(tmp_path)
    rig.go(60, steer=1, pedal=1)
    steps = rig.steps()
    end = next(place for place, step in enumerate(steps) if step.end)
    assert steps[end].reward < -10
    assert steps[end + 1].first and steps[end + 1].notes == {"seed": 4}


def test_sensors_go_with_their_frame_and_suspended_steps_are_left_out(tmp_path):
    rig, buffer = Rig(tmp_path, "baseline"), np.zeros((4, 4, 3), np.uint8)
    step = rig.runner.env.backend.step

    def sensing(controls):
        buffer[:] += 1
        suspended = "a menu" if buffer.max() == 3 else None
        return replace(step(controls), info={"sensors": {"rear": buffer}}, suspended=suspended)

    rig.runner.env.backend.step = sensing
    rig.go(5)
    assert list(rig.runner.snapshot.pictures) == ["rear"]
    kept = [(stored.arrays()["rear"].max(), stored.step.first) for stored in rig.stored()[1:]]
    assert kept == [(1, False), (3, True), (4, False)]


@pytest.mark.parametrize("seed", [None, 0, 7])
def test_recordings_never_use_the_roads_of_evaluation(seed):
    assert min(islice(episode_seeds(seed, recording=True), 50)) >= FIRST_TRAINING_SEED
