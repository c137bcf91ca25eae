"""What is saved is found again, and changes how a world is seen and steered."""

import math
from contextlib import closing

import numpy as np
import pytest

from avgym.backends.backend import Reading
from avgym.backends.realtime.spectator import Snapshot
from avgym.data.recorder import Recorder
from avgym.data.recording import open_recording
from avgym.data.replay import Replay
from avgym.data.steps import Header, Step
from avgym.envs.calibrations import Vehicle, calibration_file, save_calibration
from avgym.envs.env import DrivingEnv
from avgym.envs.settings import resolve_settings
from avgym.envs.spectator import through_lens
from avgym.envs.worlds import is_camera_a_guess
from avgym.errors import AvgymError
from avgym.perception.lanes.finder import LaneFinder
from tests.calibration.scenes import BARREL, BENT, CAMERA, SIZE, road

pytestmark = pytest.mark.usefixtures("calibrations")
SLUGGISH = Vehicle(steering_gain=0.5, delay_s=0.3)


class Game:
    vehicle_width_m, route_m = 2.0, 100.0
    advice = pause_key = drop_key = ""

    def reset(self, seed):
        return Reading(road(BENT), 5.0)

    def step(self, controls):
        self.controls = controls
        return self.reset(0)

    def need_rows(self, rows):
        self.rows = rows

    def look(self):
        return Snapshot(road(BENT), 0.0, 5.0, None, False, {})


def is_pinhole(frame):
    return np.abs(frame.astype(int) - road()).mean() < 1


def test_a_saved_camera_lies_over_the_preset_and_under_the_user():
    preset = resolve_settings("ets2")
    assert is_camera_a_guess(preset)
    assert not is_camera_a_guess(resolve_settings("ets2", camera="truck"))
    save_calibration("ets2", camera=BENT)
    found = resolve_settings("ets2", config={"camera": {"height_m": 2.2}})
    changes = {"height_m": 2.2, "ignore": preset.camera.ignore}
    assert found.lens_camera == BENT.model_copy(update=changes)
    assert not is_camera_a_guess(found)
    for settings in (preset, found):
        assert resolve_settings(config=settings.model_dump(exclude_none=True)) == settings


def test_a_saved_camera_can_be_named_in_the_settings():
    save_calibration("dashcam", camera=BENT)
    assert resolve_settings("ets2", camera="dashcam").lens_camera == BENT


def test_a_saved_gain_goes_to_its_own_world_and_vehicle():
    plain = resolve_settings("sim")
    for name in ("sim", "carla-car"):
        save_calibration(name, vehicle=SLUGGISH)
        save_calibration(name, camera=BENT)
    save_calibration("ets2", vehicle=SLUGGISH.model_copy(update={"full_lock_per_m": 0.085}))
    assert resolve_settings("sim") == plain
    carla, ets2 = resolve_settings("carla"), resolve_settings("ets2")
    assert (carla.steering_gain, carla.lens_camera) == (0.5, plain.camera)
    assert resolve_settings("carla", vehicle="truck").steering_gain == 1
    assert resolve_settings("carla", steering_gain=0.9).steering_gain == 0.9
    assert (ets2.steering_gain, ets2.ets2.full_lock_per_m) == (1, 0.085)


def test_the_env_undistorts_and_corrects_the_steering():
    asked = []
    for gain in (1.0, 0.5):
        settings = resolve_settings("ets2", "lane", camera=BENT, frame=SIZE, steering_gain=gain)
        env = DrivingEnv(settings, game := Game(), [LaneFinder(settings.camera)])
        env.reset(seed=0)
        assert is_pinhole(env.frame) and game.rows.all()
        env.step([0.2, 0.0])
        assert is_pinhole(env.frame)
        assert env.findings[0][1].width_m == pytest.approx(3.6, abs=0.05)
        asked.append(game.controls.curvature_per_m)
    assert asked[1] == pytest.approx(2 * asked[0])


def test_a_worlds_recording_is_undistorted_once():
    settings = resolve_settings("ets2", camera=BENT)
    assert settings.distortion == BARREL
    assert is_pinhole(through_lens(Game(), settings).look().frame)
    assert Header.of(settings).camera == CAMERA
    assert "distortion" not in Header.of(settings).model_dump_json()


def test_an_import_is_undistorted_as_it_is_replayed(tmp_path):
    with closing(Recorder(tmp_path, Header(source="donkey", camera=BENT, step_s=0.1))) as recorder:
        recorder.add(road(BENT), Step(0.0, 0.0, 0.0, math.nan))
    (seen,) = Replay(open_recording(tmp_path)[0], ["lanes"])
    assert is_pinhole(seen.frame)


@pytest.mark.parametrize(("text", "cause"), [("version = 2", "Upgrade"), ("[cam", "not valid")])
def test_a_file_that_cannot_be_read_is_named_and_kept(calibrations, text, cause):
    calibrations.mkdir()
    calibration_file("ets2").write_text(text)
    for use in (lambda: resolve_settings("ets2"), lambda: save_calibration("ets2", camera=CAMERA)):
        with pytest.raises(AvgymError, match=rf"ets2\.toml.*{cause}"):
            use()
    assert calibration_file("ets2").read_text() == text
