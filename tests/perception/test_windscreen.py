import json

import numpy as np
import pytest

from avgym import detect
from avgym.core.camera import Camera
from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.perception.mounting.windscreen import areas_to_ignore


def frames_of(vehicle, seed, steps_apart=5):
    flags = {"road": "motorway", "weather": "clear", "frame": (480, 270)}
    env = make_env(resolve_settings(vehicle=vehicle, **flags))
    env.reset(seed=seed)
    frames = []
    for _ in range(10):
        for _ in range(steps_apart):
            env.step([0, 0.6])
        frames.append(env.frame)
    return frames, env.settings.camera.usable((480, 270))


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("vehicle", ["semi", "car"])
def test_the_dashboard_is_found_and_the_road_is_kept(vehicle, seed):
    frames, outside = frames_of(vehicle, seed)
    kept = Camera(ignore=areas_to_ignore(frames)).usable((480, 270))
    assert kept[outside].mean() > 0.75
    assert kept[-70:].mean() == pytest.approx(outside[-70:].mean(), abs=0.05)


def test_a_standing_vehicle_does_not_take_the_scene_for_its_cab():
    assert areas_to_ignore(frames_of("car", 1, steps_apart=0)[0]) == ()


@pytest.mark.parametrize(
    ("source", "stills"), [("ets2_cab", True), ("clips/ets2_cab_day.mp4", False)]
)
def test_a_real_cab_has_a_lane_and_nothing_on_its_hud(data, tmp_path, source, stills):
    detectors, out = ("lanes", "light", "speed_sign", "lead"), tmp_path / "seen.jsonl"
    detect.main(
        detect.Options(str(data / source), detectors=detectors, stills=stills, json=str(out))
    )
    rows = [json.loads(line) for line in out.read_text().splitlines()]
    assert not any(row["light"] or row["speed_limit_kmh"] or row["lead"] for row in rows)
    both = [row["lanes"] for row in rows if row["lanes"]["left"] and row["lanes"]["right"]]
    assert np.mean([abs(lane["width_m"] - 3.6) < 0.5 for lane in both]) > 0.95
    assert len(both) > 0.8 * len(rows)
