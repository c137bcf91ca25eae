"""The real window on a real X server, with real key presses."""

import os
import shutil
import subprocess
import time
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from PIL import ImageGrab

from avgym.data.recording import open_recording
from avgym.data.steps import HUMAN
from avgym.envs.make import gymnasium_env
from avgym.errors import AvgymError
from avgym.view.overlay import BLUE, GREEN, RED
from tests.commands import command_line, refusal

PATIENCE_S = 300


def xdotool(*words):
    return subprocess.run(["xdotool", *words], capture_output=True, text=True).stdout


class Sitting:
    def __init__(self, process):
        self.process = process

    def until(self, condition):
        give_up_s = time.monotonic() + PATIENCE_S
        while not condition():
            assert self.process.poll() is None, self.process.stderr.read()
            assert time.monotonic() < give_up_s
            time.sleep(0.02)

    def until_badge(self, colour, right=False, shown=True, meanwhile=()):
        """The window lies in the middle of the screen, with a badge in each top corner."""
        box = (900, 250, 1120, 286) if right else (170, 250, 200, 286)

        def there():
            if meanwhile:
                xdotool(*meanwhile)
            corner = np.asarray(ImageGrab.grab(box, xdisplay=os.environ["DISPLAY"]))
            return ((corner == colour).all(axis=2).sum() > 40) == shown

        self.until(there)

    def quit(self):
        xdotool("key", "Escape")
        _, errors = self.process.communicate(timeout=PATIENCE_S)
        assert self.process.returncode == 0, errors
        return errors


@contextmanager
def window(*command):
    if not shutil.which("xdotool"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("xdotool is not installed")
    with subprocess.Popen(command_line(*command), stderr=subprocess.PIPE, text=True) as process:
        try:
            sitting = Sitting(process)
            sitting.until_badge(GREEN)
            yield sitting
        finally:
            process.kill()


def recorded(folder):
    with suppress(AvgymError):
        return list(open_recording(folder)[0])
    return []


def test_key_presses_are_recorded_on_the_frames_that_they_answered(display, tmp_path):
    presses = {"w": ("pedal", 1), "Left": ("steer", -1), "d": ("steer", 1), "Down": ("pedal", -1)}
    starts = {}
    with window("record", "--out", tmp_path, "--seed", 1, "--weather", "clear") as sitting:
        # Each key goes down during a pause, so that the step which must show it is known exactly.
        for key in presses:
            starts[key] = start = len(recorded(tmp_path))
            xdotool("keydown", key, *(["key", "p"] if start else []))
            sitting.until(lambda start=start: len(recorded(tmp_path)) >= start + 3)
            sitting.until_badge(RED, right=True)
            xdotool("key", "p")
            sitting.until_badge(RED, right=True, shown=False)
            xdotool("keyup", key)
        sitting.quit()

    stored = recorded(tmp_path)
    steps = [each.step for each in stored]
    assert [place for place, step in enumerate(steps) if step.first] == list(starts.values())
    ends = [*list(starts.values())[1:], len(steps)]
    for (key, (axis, sign)), end in zip(presses.items(), ends, strict=True):
        values = [sign * getattr(step, axis) for step in steps]
        assert max(values[: starts[key]], default=0) <= 0
        held = values[starts[key] : end]
        assert 0 < held[0] < held[-1] and held == sorted(held)
    assert {(step.steer_by, step.pedal_by) for step in steps} == {(HUMAN, HUMAN)}

    # The same actions on the same road give the same frames, each from before its action.
    env = gymnasium_env(weather="clear")
    env.reset(seed=steps[0].notes["seed"])
    frames = []
    for step in steps:
        assert step.speed_mps == env.reading.speed_mps
        frames.append(env.frame.astype(int))
        assert step.reward == env.step((step.steer, step.pedal))[1]
    for place, each in enumerate(stored):
        assert np.argmin([np.abs(frame - each.frame()).mean() for frame in frames]) == place

    with window("drive", "--replay", tmp_path) as sitting:
        xdotool("key", "End", "space", "Left", "period", "Tab", "v", "o")
        assert not sitting.quit()


def test_backspace_drops_the_last_seconds(display, tmp_path):
    with window("record", "--out", tmp_path) as sitting:
        xdotool("keydown", "s")
        sitting.until(lambda: len(recorded(tmp_path)) >= 53)
        xdotool("key", "p")
        sitting.until_badge(RED, right=True, shown=False)
        before = len(recorded(tmp_path))
        xdotool("keyup", "s", "key", "BackSpace")
        sitting.quit()
    assert len(recorded(tmp_path)) == before - 50


def test_space_hands_over_and_a_key_takes_over(display):
    with window("drive", "--seed", 3) as sitting:
        xdotool("key", "space")
        sitting.until_badge(BLUE)
        xdotool("key", "t", "l", "h", "h", "Tab", "r")
        # Just after a hand-over, a key does not take over, so it is pressed until it does.
        sitting.until_badge(GREEN, meanwhile=("keyup", "a", "keydown", "a", "sleep", "0.3"))
        assert not sitting.quit()


def test_no_display_is_one_line(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER", "XDG_RUNTIME_DIR"):
        monkeypatch.delenv(name, raising=False)
    assert "no display" in refusal("drive")


def test_a_replay_takes_no_flags_for_the_world(tmp_path):
    assert "--weather" in refusal("drive", "--replay", tmp_path, "--weather", "fog")
