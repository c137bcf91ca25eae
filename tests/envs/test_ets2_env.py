"""`avgym/ETS2-v0` against the stand-in, on simulated time: a rehearsal, not the game."""

from contextlib import closing

import gymnasium
import pytest

from avgym import AvgymError
from avgym.core.agent import Observation
from avgym.core.settings import merge, read_toml
from avgym_agents.baseline import Baseline
from tests.backends.contract import BackendContract
from tests.backends.ets2.games import simulated_game


@pytest.fixture
def game(tmp_path, request):
    with simulated_game(tmp_path, **getattr(request, "param", {})) as (game, _):
        yield game


@pytest.fixture
def env(game):
    with opened(game) as env:
        yield env


def opened(game, **flags):
    config = merge(read_toml(game.config), {"goal": {"speed_kmh": 30}})
    return closing(gymnasium.make("avgym/ETS2-v0", task="lane", config=config, **flags).unwrapped)


class Drive:
    def __init__(self, env):
        self.env, self.agent = env, Baseline()
        self.seen, _ = env.reset(seed=0)

    def step(self):
        action = self.agent.act(Observation(self.env.entries, self.seen))
        self.seen, self.reward, self.terminated, _, info = self.env.step(action)
        return info

    def until(self, condition, most=300):
        for _ in range(most):
            if condition(info := self.step()):
                return info
        pytest.fail(f"never happened; last: {info}")


def under_way(env):
    drive = Drive(env)
    drive.until(lambda info: info["speed_mps"] > 3)
    return drive


class TestContract(BackendContract):
    @pytest.fixture
    def backend(self, env):
        return env.backend


def test_it_keeps_the_lane_by_the_picture_and_on_time(game, env):
    drive = under_way(env)
    info = [drive.step() for _ in range(20)][-1]
    assert info["offset_m"] == pytest.approx(game.state()["offset"], abs=0.3)
    assert (info["truth"], info["overruns"], game.state()["departures"]) == (False, 0, 0)
    game.time.sleep(0.15)
    info = drive.step()
    assert (info["latency_s"], info["overruns"]) == (pytest.approx(0.15), 1)
    assert "suspended" not in info


def test_the_watchdog_releases_the_controls_of_a_late_agent(game, env):
    drive = under_way(env)
    assert any(game.state()["axes"])
    game.time.sleep(0.3)
    assert not any(game.next_state()["axes"])
    assert "too long" in drive.step()["suspended"]
    assert "suspended" not in drive.step()


def test_interruptions_suspend_the_episode_with_the_controls_released(game, env, caplog):
    drive = under_way(env)

    def hotkey():
        game.desktop.tap("End")

    def person(cause, end):
        yield lambda: cause in caplog.text
        # This is sooner than the watchdog would release them.
        yield game.time.after(0.1)
        assert not any(game.state()["axes"])
        end()

    for begin, end, cause in (
        (lambda: game.do("pause"), lambda: game.do("resume"), "paused"),
        (lambda: game.do("menu"), lambda: game.do("menu", False), "menu"),
        (lambda: game.do("steal_focus"), lambda: game.do("give_focus"), "focus"),
        (hotkey, hotkey, "you have control"),
        (lambda: game.do("black"), lambda: game.do("black", False), "black"),
    ):
        caplog.clear()
        begin()
        has_ended = game.time.meanwhile(person(cause, end))
        info = drive.step()
        assert cause in info["suspended"]
        assert has_ended()
        assert (drive.reward, drive.terminated, info["end"]) == (0, False, None)
        assert "suspended" not in drive.step()
    assert not game.state()["stray_keys"]
    assert not game.state()["quicksaves"]


def test_an_ignored_reset_is_handed_to_the_person(game, env, caplog):
    def person():
        yield lambda: "End" in caplog.text
        assert "ignored the reset" in caplog.text
        game.desktop.tap("End")

    Drive(env)
    game.do("ignore_goto")
    # At the start point itself, a reset that is ignored would look like one that worked.
    game.do("put_at", 150)
    has_ended = game.time.meanwhile(person())
    under_way(env)
    assert has_ended()


def test_a_crash_ends_the_episode_and_a_reset_teleports_back(game, env):
    start = game.state()["along"]
    drive = under_way(env)
    game.do("fine")
    assert drive.until(lambda info: info["fine"], 5)
    game.do("crash")
    assert drive.until(lambda info: info["end"], 5)["end"] == "collision"
    env.reset()
    state = game.state()
    assert state["along"] == pytest.approx(start, abs=1)
    assert (state["console"], state["reversing"], state["hour"]) == (False, False, 12)


def test_a_lost_lane_ends_the_episode(game, env):
    drive = Drive(env)
    game.do("put_at", 200, 60)
    assert drive.until(lambda info: info["end"])["end"] in ("lost_lane", "collision")


@pytest.mark.parametrize(("pause_key_works", "stall_s"), [(True, 0), (True, 1), (False, 0)])
def test_a_held_truck_does_not_drive_on(game, env, pause_key_works, stall_s):
    drive = under_way(env)
    game.do("ignore_pause_key", not pause_key_works)
    game.stall(stall_s)
    env.hold()
    before = game.state()
    game.time.sleep(1)
    assert before["paused"] == pause_key_works
    assert game.state()["distance"] - before["distance"] < 0.5
    assert "held" in drive.step()["suspended"]
    assert "suspended" not in drive.step()


def test_closing_leaves_the_truck_standing(game, env):
    under_way(env)
    env.close()
    state = game.wait_until(lambda state: not any(state["axes"]))
    assert abs(state["speed"]) < 0.5
    assert not state["reversing"]


@pytest.mark.parametrize("game", [{"parked": True, "camera": "cab"}], indirect=True)
def test_a_reset_readies_a_parked_truck(game, env):
    assert game.state()["wipers"]
    Drive(env)
    state = game.state()
    assert (state["engine_on"], state["park_brake"], state["wipers"]) == (True, False, False)
    assert (state["camera"], state["trailer_attached"]) == ("bumper", True)


@pytest.mark.parametrize("game", [{"gearbox": 1}], indirect=True)
def test_the_real_automatic_is_never_driven_backwards(game):
    game.do("select_reverse")
    with opened(game, patience_s=3) as env, pytest.raises(AvgymError, match="Simple automatic"):
        env.reset()
    assert game.state()["distance"] < 0.1


@pytest.mark.parametrize("game", [{"fuel_l": 0.004}], indirect=True)
def test_an_empty_tank_is_named(game):
    with opened(game, patience_s=3) as env, pytest.raises(AvgymError, match="tank is empty"):
        Drive(env).until(lambda info: False)


@pytest.mark.parametrize(
    ("game", "fov_deg"), [({"size": (512, 384)}, 80), ({}, 96.4)], indirect=["game"]
)
def test_the_camera_suits_the_shape_of_the_window(game, env, fov_deg):
    assert env.backend.camera.fov_deg == pytest.approx(fov_deg, abs=0.1)
    Drive(env)
    assert env.findings[0][1].width_m == pytest.approx(4.5, abs=0.25)
    usable = env.backend.camera.usable((100, 100))
    assert not (usable[20, 8] or usable[20, 92] or usable[80, 88])


CROOKED = {"camera_off_deg": 2, "full_lock_per_m": 0.1, "vehicle": "semi"}


@pytest.mark.parametrize("game", [CROOKED], indirect=True)
def test_from_the_cab_it_finds_the_eye_the_aim_and_the_steering_by_itself(game):
    with opened(game, view="cab") as env:
        Drive(env).until(lambda info: info["distance_m"] > 600, 700)
        camera, state = env.backend.camera, game.state()
        assert env.backend.steering.full_lock_per_m == pytest.approx(0.1, rel=0.2)
    assert (state["camera"], camera.height_m, camera.right_m) == ("cab", 2.6, -0.55)
    assert (camera.pitch_deg, camera.yaw_deg) == pytest.approx((-6.6, 2), abs=0.8)
    assert state["departures"] == 0


@pytest.mark.parametrize("game", [{"bend_radius_m": (80, 80)}], indirect=True)
def test_it_steers_while_it_brakes_for_a_reset(game, env):
    Drive(env).until(lambda info: info["speed_mps"] > 11)
    game.do("reset_tally")
    env.reset()
    state = game.state()
    assert state["distance"] > 12
    assert (state["longest_blind"] < 3, state["departures"]) == (True, 0)


def test_it_can_follow_the_games_speed_limit(game):
    game.do("speed_limit", 20 / 3.6)
    with opened(game, speed="limit") as env:
        drive = Drive(env)
        speeds_kmh = [3.6 * drive.step()["speed_mps"] for _ in range(90)]
    assert 19 < speeds_kmh[-1] <= max(speeds_kmh) < 23
