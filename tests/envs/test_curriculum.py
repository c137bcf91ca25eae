import gymnasium
import numpy as np
import pytest

from avgym import AvgymError
from avgym.envs.settings import resolve_settings
from tests.backends.sim.opendrive import xodr

LANE = "avgym/Lane-v0"
EITHER_VECTOR_ENV = pytest.mark.parametrize("observation", ["features", "state"])


def test_each_episode_draws_from_the_lists(tmp_path):
    road = xodr.save(tmp_path, xodr.document(xodr.road()))
    lists = {"weather": ["fog", "night"], "vehicle": ["car", "truck"], "road": ["generated", road]}
    env, met = gymnasium.make(LANE, route_m=30, **lists).unwrapped, []
    for seed in range(16):
        met.append(env.reset(seed=seed)[1]["conditions"])
        assert (env.backend.vehicle_width_m > 2) == (met[-1]["vehicle"] == "truck")
    lists["road"][1] = road.name
    assert {key: sorted({one[key] for one in met}) for key in lists} == {
        key: sorted(names) for key, names in lists.items()
    }


def test_options_can_put_traffic_on_a_map(tmp_path):
    road, env = xodr.save(tmp_path, xodr.document(xodr.road())), gymnasium.make(LANE).unwrapped
    info = env.reset(seed=0, options={"road": road, "traffic": "heavy"})[1]
    assert info["conditions"]["route_m"] <= 200 and env.backend.town


def test_a_list_of_one_is_that_one_and_a_bad_list_is_refused():
    assert resolve_settings(weather=["fog"], road="generated") == resolve_settings(weather="fog")
    for weather, named in (([], "list of names"), (["fog", "rian"], "Did you mean 'rain'")):
        with pytest.raises(AvgymError, match=named):
            resolve_settings(weather=weather)


@pytest.mark.parametrize(
    "change",
    [{"weather": "fog"}, {"traffic": "heavy"}, {"goal": {"speed_kmh": 20}}, {"route_m": 20}],
    ids=str,
)
def test_an_option_gives_the_episode_of_that_setting_and_then_lapses(change):
    def drive(env, options=None):
        info = env.reset(seed=3, options=options)[1]
        steps = [env.step([0, 1]) for _ in range(8)]
        return info, [step[1] for step in steps], steps[-1][0].round(4).tolist()

    env = gymnasium.make(LANE, weather="clear")
    before, changed = drive(env), drive(env, change)
    assert changed == drive(gymnasium.make(LANE, **{"weather": "clear"} | change))
    assert bool(env.unwrapped.backend.town) == ("traffic" in change)
    assert drive(env) == before


def test_an_unknown_option_is_a_warning_and_a_bad_value_an_error():
    env = gymnasium.make(LANE)
    with pytest.warns(UserWarning, match="Did you mean 'weather'"):
        env.reset(options={"wether": "fog"})
    with pytest.raises(AvgymError, match="Unknown weather"):
        env.reset(options={"weather": "hail"})


def test_an_attribute_holds_for_all_later_episodes():
    env = gymnasium.make(LANE)
    env.set_wrapper_attr("weather", "night")
    assert {env.reset()[1]["conditions"]["weather"] for _ in range(4)} == {"night"}
    assert env.get_wrapper_attr("weather") == "night"


@EITHER_VECTOR_ENV
def test_a_vector_env_takes_options_set_attr_and_call(observation):
    envs = gymnasium.make_vec(LANE, 2, observation=observation, max_episode_steps=1)
    assert list(envs.reset(options={"weather": "fog"})[1]["conditions"]["weather"]) == ["fog"] * 2
    envs.set_attr("weather", ["rain", "night"])
    envs.call("configure", route_m=50, variation={"delay_s": (0.5, 0.5)})
    assert envs.get_attr("weather") == ("rain", "night")
    envs.step(np.zeros((2, 2)))
    conditions = envs.step(np.zeros((2, 2)))[4]["conditions"]
    assert list(conditions["weather"]) == ["rain", "night"]
    assert list(conditions["delay_s"]) == [0.5, 0.5] and conditions["route_m"].max() < 55
    with pytest.raises(AvgymError, match="Did you mean 'weather'"):
        envs.set_attr("wether", "fog")


def test_the_compiled_batch_refuses_traffic_that_it_would_not_drive():
    with pytest.raises(AvgymError, match="empty roads"):
        gymnasium.make_vec(LANE, 2).reset(options={"traffic": "heavy"})


def test_a_dropped_frame_is_the_last_one_again():
    env = gymnasium.make(LANE, observation="pixels", variation={"dropped_frames": 0.7})
    frames = [env.reset(seed=0)[0]["pixels"], *(env.step([0, 0])[0]["pixels"] for _ in range(60))]
    assert 0.55 < np.mean((np.diff(frames, axis=0) == 0).all(axis=(1, 2, 3))) < 0.85


def test_low_grip_limits_the_acceleration():
    env = gymnasium.make(LANE, weather="clear", variation={"grip": (0.2, 0.2)})
    env.reset(seed=0)
    speeds = [env.step([0, 1])[4]["speed_mps"] for _ in range(10)]
    assert 0.5 < np.diff(speeds).max() / 0.1 < 0.2 * 9.81


def test_the_floor_is_an_attribute_too():
    env = gymnasium.make("avgym/Tape-v0")
    env.set_wrapper_attr("floor", {"surface": "wood"})
    assert env.unwrapped.settings.sim.floor.surface == "wood"
