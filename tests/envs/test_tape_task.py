import json
from contextlib import closing

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from avgym.core.agent import Observation
from avgym.core.types import Motion
from avgym.data.recorder import Recorder
from avgym.data.steps import Header
from avgym.envs.make import make_env
from avgym.errors import AvgymError
from avgym.evaluation.config import read_config
from avgym.evaluation.demonstration import demonstrate
from avgym.evaluation.drivers import Driver, load_driver
from avgym.evaluation.episode import play
from avgym.perception.tape.finder import TapeFinder
from avgym_agents.imitation.recovery import perturbed
from avgym_agents.tape import TapeDriver
from tests.commands import succeed
from tests.perception.tape_scenes import CAMERA, floor


def taped(**flags):
    config = read_config(None, {"task": "tape"} | flags)
    return make_env(config.env), load_driver("baseline", config)


def test_gymnasium_finds_no_fault():
    check_env(gymnasium.make("avgym/Sim-v0", task="tape").unwrapped)


def test_only_the_simulator_has_a_floor():
    with pytest.raises(AvgymError, match="no floor"):
        taped(env="ets2")


@pytest.mark.parametrize(
    ("surface", "light"), [("wood", "lamps"), ("tile", "daylight"), ("carpet", "dim")]
)
def test_the_baseline_drives_between_the_lines(surface, light):
    env, driver = taped(floor={"surface": surface, "light": light})
    row = play(env, driver, len(light))
    assert isinstance(driver.agent, TapeDriver)
    assert (row["end"], row["departures"]) == ("finished", 0)
    assert row["mean_offset_m"] < 0.05 and 1.5 < row["mean_speed_kmh"] < 2.2


@pytest.mark.parametrize(("pedal", "end"), [(0.4, "off_lane"), (-1.0, "stuck")])
def test_a_driver_who_does_not_look_fails_and_earns_nothing(pedal, end):
    class Blind:
        def act(self, observation):
            return 0.0, pedal

    row = play(taped()[0], Driver("blind", Blind()), 0)
    assert row["end"] == end and row["return"] < 0


def test_the_agent_stops_when_it_sees_no_tape():
    env, driver = taped(tape_detector={"colour": {"hue_deg": (300, 301)}})
    row = play(env, driver, 0)
    assert row["end"] == "stuck" and row["distance_km"] < 0.0007


def test_a_clones_strayed_examples_look_as_the_camera_would_see_them():
    env, _ = taped()
    finder, names = TapeFinder(CAMERA), env.observation_names
    rows = np.zeros(200, [("seen", "f4", len(names)), ("action", "f4", 2)])
    rows["seen"][:, names.index("tape_seen")] = 1
    rows = perturbed(rows, env.entries, env.settings.steering, np.random.default_rng(0))
    moved = [row for row in rows if row["action"][0]][:10]
    assert len(moved) == 10
    for row in moved:
        seen = Observation(env.entries, row["seen"])
        offset_m, heading_rad = seen.si("tape_offset"), seen.si("tape_heading")
        frame = floor(offset_m=offset_m, heading_deg=np.degrees(heading_rad))
        finder.reset()
        found = finder(frame, Motion(0.1, 0.0, 0.0))
        assert seen.si("tape_steering") == pytest.approx(found.steering_rad, abs=0.05)
        if offset_m * heading_rad > 0:
            assert row["action"][0] * offset_m > 0


def test_a_recording_is_read_as_blue_whatever_colour_is_saved(tmp_path, calibrations):
    env, driver = taped()
    with closing(Recorder(tmp_path / "demos", Header.of(env.settings))) as recorder:
        demonstrate(env, driver, recorder, 10, 0)
    calibrations.mkdir()
    (calibrations / "mine.toml").write_text("[colour]\nhue_deg = [300, 301]")
    lines = succeed("detect", tmp_path / "demos", "--detectors", "tape").stdout.splitlines()
    assert [json.loads(line)["tape"] is not None for line in lines] == [True] * 10
