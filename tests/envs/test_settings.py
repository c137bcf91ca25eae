import pytest

from avgym import AvgymError
from avgym.envs.settings import resolve_settings


def test_flags_beat_the_file_which_beats_the_preset(tmp_path):
    file = tmp_path / "my.toml"
    file.write_text('frame = [400, 200]\n[sim]\nweather = "fog"\nvehicle = "truck"\n', "utf-16")
    settings = resolve_settings(config=file, weather="night", road=None)
    assert (settings.sim.weather, settings.sim.vehicle) == ("night", "truck")
    assert (settings.frame, settings.detectors) == ((400, 200), ("lanes",))


def test_the_camera_follows_the_vehicle_unless_it_is_given():
    assert resolve_settings(vehicle="truck").camera.height_m == 1.5
    camera = resolve_settings(vehicle="truck", camera={"fov_deg": 70}).camera
    assert (camera.fov_deg, camera.height_m) == (70, 1.5)
    assert resolve_settings(vehicle="truck", camera="car").camera.pitch_deg == -4


def test_resolved_settings_read_back_the_same():
    settings = resolve_settings(vehicle="truck", road="a.xodr")
    assert resolve_settings(config=settings.model_dump(mode="json", exclude_none=True)) == settings


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"wether": "rain"}, "Did you mean 'weather'"),
        ({"weather": "rainy_night"}, "Did you mean 'rainy-night'"),
        ({"vehicle": "bus"}, "car, model, semi, truck"),
        ({"task": "lanes"}, "Did you mean 'lane'"),
        ({"env": "simm"}, "Did you mean 'sim'"),
        ({"config": {"reward": {"ofset": 2}}}, "Did you mean 'reward.offset'"),
        ({"variation": {"delay_s": [0.3, 0.1]}}, "lowest, highest"),
    ],
)
def test_a_mistake_names_its_fix(options, advice):
    with pytest.raises(AvgymError, match=advice):
        resolve_settings(**options)


@pytest.mark.parametrize("env", ["sim", "carla"])
def test_calibration_drives_straight_on_in_clear_weather(env):
    table = resolve_settings(env=env, task="town").world.for_calibration(3.6)
    assert (table.weather, table.traffic, table.navigation) == ("clear", "none", False)
