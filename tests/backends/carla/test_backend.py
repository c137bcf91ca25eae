import math
from contextlib import closing

import gymnasium
import numpy as np
import pytest

from avgym.backends.backend import Controls
from avgym.backends.carla.roads import Roads
from avgym.backends.extras import Headlights, Weather, extras_of
from avgym.core.types import KMH
from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.errors import AvgymError
from tests.backends.carla.at_the_server import (
    LANE_M,
    LIGHT_AT_M,
    SLOPE,
    drive,
    env_at,
    is_as_found,
    options_for,
)
from tests.backends.contract import BackendContract, hold


class TestOnAStraightRoad(BackendContract):
    @pytest.fixture(scope="class")
    @classmethod
    def env(cls, server):
        with env_at(server) as env:
            yield env

    @pytest.fixture
    def backend(self, env):
        return env.backend

    def test_it_has_the_simulators_observation_and_action(self, env):
        with closing(make_env(resolve_settings("sim", "lane"))) as sim:
            assert env.observation_names == sim.observation_names
            assert (env.observation_space, env.action_space) == (
                sim.observation_space,
                sim.action_space,
            )

    def test_a_seed_gives_the_same_drive_again(self, env):
        drives = []
        for seed in (3, 4, 3):
            env.reset(seed=seed)
            drives.append(drive(env, 15, steer=0.02)[4] | {"start": env.backend._truth.start})
        assert drives[0]["start"] == drives[2]["start"] != drives[1]["start"]
        assert drives[0]["offset_m"] == pytest.approx(drives[2]["offset_m"], abs=0.01)

    def test_it_moves_off_without_waiting_in_neutral(self, env):
        env.reset(seed=0)
        assert drive(env, 5, pedal=1.0)[4]["speed_mps"] > 0.5

    def test_the_truth_is_the_servers(self, env, server):
        env.reset(seed=0)
        start_m = server.state()["vehicle"]["x_m"] - env.reading.truth.progress_m
        server.do("move", 0.5, 3.0)
        drive(env, 15)
        truth, now = env.reading.truth, server.state()["vehicle"]
        assert truth.offset_m == pytest.approx(LANE_M / 2 - now["y_m"], abs=1e-3)
        assert truth.heading_rad == pytest.approx(-math.radians(now["yaw_deg"]), abs=1e-3)
        assert truth.progress_m == pytest.approx(now["x_m"] - start_m, abs=0.01)
        assert env.reading.speed_mps == pytest.approx(now["speed_mps"], abs=0.01)

    @pytest.mark.parametrize("speed_mps", [2.0, 8.0])
    def test_it_follows_the_curvature_that_is_asked_for(self, backend, server, speed_mps):
        reading = backend.reset(0)
        while reading.speed_mps < speed_mps:
            reading = backend.step(Controls(0.0, 1.0))
        hold(backend, Controls(-0.01, 0.05), 10)
        now = server.state()["vehicle"]
        turned_per_m = math.radians(now["yaw_deg_per_s"]) / now["speed_mps"]
        assert turned_per_m == pytest.approx(-0.01, rel=0.1)
        assert backend.applied == pytest.approx((-0.01, 0.05), rel=1e-4)

    def test_a_collision_ends_its_own_episode_and_not_the_next(self, env, server):
        env.reset(seed=0)
        server.do("collide", "static.pole")
        # Nothing tells that a tick has no collision, so one may come a step late.
        steps = [env.step((0, 0)) for _ in range(3)]
        ends = [(info["end"], info["collided_with"]) for *_, over, _, info in steps if over]
        assert ends == [("collision", "static.pole")]
        server.do("collide", "static.pole")
        env.reset(seed=0)
        assert drive(env, 2)[4]["collisions"] == 0

    def test_crossing_a_line_is_told_in_that_step(self, env, server):
        assert env.reset(seed=0)[1]["crossed"] == ()
        server.do("move", 1.2)
        assert env.step((0, 0))[4]["crossed"] == ("Solid",)
        assert env.step((0, 0))[4]["crossed"] == ()

    def test_the_vehicle_ahead_is_the_one_in_our_lane(self, env, server):
        env.reset(seed=0)
        parked = [server.do("park", *spot) for spot in ((12, -3.2), (-10, 0), (20, 0.5))]
        drive(env, 2, pedal=-1.0)
        assert env.reading.situation.gap_m == pytest.approx(20 - 4.79, abs=0.05)
        while not env.step((0, 1))[2]:
            pass
        assert env.reading.situation.hit == "vehicle"
        for actor in parked:
            server.do("remove", actor)

    def test_an_occupied_start_is_passed_over(self, env, server):
        env.reset(seed=0)
        taken_m, parked = server.state()["vehicle"]["x_m"], server.do("park", 5.5)
        env.step((0, 0))
        env.reset(seed=0)
        assert abs(server.state()["vehicle"]["x_m"] - taken_m) > 2
        server.do("remove", parked)

    def test_a_limit_from_an_earlier_episode_does_not_count(self, env, server):
        assert math.isnan(env.reset(seed=0)[1]["speed_limit_mps"])
        server.do("speed_limit", 60)
        assert drive(env, 2)[4]["speed_limit_mps"] == pytest.approx(60 * KMH)
        env.reset(seed=1)
        assert env.reading.situation.limit_mps == math.inf

    def test_each_weather_shows_and_the_dark_ones_have_headlights(self, env, server):
        env.reset(seed=0)
        extras = extras_of(env.backend)
        assert isinstance(extras, Weather)
        assert isinstance(extras, Headlights)
        for name in extras.weathers():
            extras.set_weather(name)
            env.step((0, 0))
            state = server.state()
            assert state["look"] == name
            lit = bool(state["vehicle"]["light_state"] & 2)
            assert lit == extras.headlights_on() == (name not in ("clear", "rain"))
        extras.set_headlights(False)
        assert server.state()["vehicle"]["light_state"] == 0

    def test_resets_create_and_load_nothing(self, env, server):
        env.reset(seed=0)
        before = server.state()
        for seed in range(30):
            env.reset(seed=seed)
        after = server.state()
        for count in ("actors", "spawns", "loads"):
            assert after[count] == before[count]
        assert after["teleports"] == before["teleports"] + 30

    def test_a_second_env_is_kept_off_the_server(self, env, server, monkeypatch):
        cache = env.backend.connection._lock.lock_file
        monkeypatch.setenv("XDG_CACHE_HOME", cache.rsplit("/", 2)[0])
        with pytest.raises(AvgymError, match="Another env is driving"):
            env_at(server)
        env.reset(seed=0)
        assert not drive(env, 2)[3]


@pytest.mark.parametrize(("colour", "runs"), [("red", 1), ("green", 0)])
def test_a_light_is_told_ahead_and_running_it_counts_once(server, colour, runs):
    with env_at(server, town="Light", goal={"rules": True}) as env:
        env.reset(seed=0)
        server.do("lights", colour)
        info = drive(env, 2, pedal=-1.0)[4]
        nose_m = server.state()["vehicle"]["x_m"] + 4.79 / 2
        assert info["light"] == colour
        assert env.reading.situation.stop_line_m == pytest.approx(LIGHT_AT_M - 3 - nose_m, abs=1.1)
        while server.state()["vehicle"]["x_m"] < LIGHT_AT_M + 5 and not info["end"]:
            info = env.step((0, 0.8))[4]
        assert (info["red_lights_run"], info["light"]) == (runs, None)


def test_a_sign_is_told_ahead_and_its_limit_holds_from_there(spare):
    spare.do("add_sign", 30, 250.0, LANE_M / 2)
    with env_at(spare) as env:
        starts_m = (
            (env.reset(seed=seed), spare.state()["vehicle"]["x_m"])[1] for seed in range(99)
        )
        start_m = next(x_m for x_m in starts_m if 200 < x_m < 240)
        told = env.reading.situation
        assert (told.sign_kmh, told.limit_mps) == (30, math.inf)
        assert told.sign_m == pytest.approx(250 - start_m, abs=6)
        while env.step((0, 1))[4]["distance_m"] < 255 - start_m:
            pass
        # CARLA's own figure is 30 before any sign too, so only the route tells them apart.
        assert env.reading.situation.limit_mps == pytest.approx(30 * KMH)


def test_a_start_on_a_bridge_is_at_the_bridges_height(towns):
    roads = Roads(towns / "Bridge.xodr", "Bridge")
    over, under = roads.place(201.7, 1.7, 0.0), roads.place(201.7, 1.7, -math.pi / 2)
    assert (over.z_m, over.pitch_rad) == pytest.approx((8 + SLOPE * 201.7, math.atan(SLOPE)))
    assert (under.z_m, under.pitch_rad) == (0, 0)


def test_a_road_file_gives_the_simulators_routes_with_their_heights(server, towns):
    file, heights_m = towns / "Bridge.xodr", []
    options = options_for(server, road=file, vehicle="truck", weather="WetSunset")
    with gymnasium.make("avgym/Carla-v0", **options) as env:
        for seed in range(8):
            route_m = env.reset(seed=seed)[1]["conditions"]["route_m"]
            at = server.state()["vehicle"]
            on_hill = abs(at["yaw_deg"]) < 1
            assert route_m == pytest.approx(
                400 - at["x_m"] if on_hill else 200 + at["y_m"], abs=0.1
            )
            assert at["z_m"] == pytest.approx((8 + SLOPE * at["x_m"]) * on_hill, abs=0.05)
            heights_m.append(at["z_m"])
        assert at["type_id"] == "vehicle.carlamotors.carlacola"
        assert server.state()["weather"]["sun_altitude_angle"] == 15
    assert np.ptp(heights_m) > 8
    assert is_as_found(server)
