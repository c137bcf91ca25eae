"""Traffic and the autopilot, with a fake in the place of the one class that starts CARLA's."""

import ast
import inspect
import re
from types import SimpleNamespace
from unittest.mock import Mock

import carla
import numpy as np
import pytest

from avgym import record
from avgym.backends.carla import link
from avgym.backends.carla.client import traffic_manager
from avgym.backends.carla.client.steering import Steering
from avgym.backends.carla.ground_truth import GroundTruth
from avgym.backends.carla.roads import Roads
from avgym.data.recording import open_recording
from avgym.envs.action import steer_for
from avgym.envs.settings import SteeringRange
from avgym.errors import AvgymError
from avgym.evaluation.autopilot import AutopilotAgent
from tests.backends.carla import fake_traffic_manager
from tests.backends.carla.at_the_server import env_at, is_as_found

OWNERS = {
    "client": carla.Client,
    "self._manager": carla.TrafficManager,
    "self._world": carla.World,
    "vehicle": carla.Vehicle,
    "walker": carla.Walker,
    "mind": carla.WalkerAIController,
}


@pytest.fixture(autouse=True)
def _with_the_fake(monkeypatch):
    monkeypatch.setattr(link, "CLIENT_SCRIPT", fake_traffic_manager.__file__)


def test_the_seams_calls_fit_the_librarys_signatures():
    nodes = ast.walk(ast.parse(inspect.getsource(traffic_manager)))
    calls = [n for n in nodes if isinstance(n, ast.Call) and isinstance(n.func, ast.Attribute)]
    calls = [call for call in calls if ast.unparse(call.func.value) in OWNERS]
    assert {ast.unparse(call.func.value) for call in calls} == set(OWNERS)
    for call in calls:
        method = getattr(OWNERS[ast.unparse(call.func.value)], call.func.attr)
        signature = next(line for line in method.__doc__.splitlines() if "->" in line)
        required, everything = (
            re.findall(r"\((\w+)\)\w+", part)[1:] for part in (signature.split("[")[0], signature)
        )
        assert len(required) <= len(call.args) <= len(everything), signature
        for given, kind in zip(call.args, everything, strict=False):
            if isinstance(given, ast.Constant):
                assert type(given.value).__name__ == kind, signature


def test_the_fake_has_the_seams_methods():
    def methods(kind):
        found = inspect.getmembers(kind, inspect.isfunction)
        return {name: list(inspect.signature(method).parameters) for name, method in found}

    assert methods(fake_traffic_manager.FakeTrafficManager) == methods(
        traffic_manager.TrafficManager
    )


def test_traffic_is_placed_by_the_seed_and_never_piles_up(server):
    with env_at(server, traffic="light") as env:
        gaps_m, counts = [], []
        for seed in (0, 1, 2, 0, 1, 2):
            env.reset(seed=seed)
            gaps_m.append(env.reading.situation.gap_m)
            counts.append(server.state()["actors"])
        kinds = server.state()["types"]
    assert gaps_m[:3] == pytest.approx(gaps_m[3:], abs=1.0)
    assert len(set(gaps_m)) > 1
    assert min(gaps_m) > 9
    assert len(set(counts)) == 1
    assert sum(count for kind, count in kinds.items() if kind.startswith("vehicle.")) > 5
    assert sum(count for kind, count in kinds.items() if kind.startswith("walker.")) == 10
    assert is_as_found(server)


def test_the_autopilots_controls_are_recorded_as_our_actions(server, tmp_path):
    world = {"task": "lane", "traffic": "none", "town": "Straight", "sensors": ("lidar", "gnss")}
    chosen = {"out": tmp_path / "demos", "driver": "autopilot", "steps": 25, "seed": 0}
    with pytest.raises(AvgymError, match="Only CARLA has an autopilot"):
        record.main(record.Options(**chosen))
    record.main(record.Options(env="carla", server=((server.address,),), **world, **chosen))
    (take,) = open_recording(tmp_path / "demos")
    stored = list(take)
    assert len(stored) == 25
    for each in stored:
        step = each.step
        share = np.interp(step.speed_mps * 3.6, (0, 20), (1.0, 0.9))
        curvature_per_m = np.tan(np.radians(70 * share * fake_traffic_manager.STEER)) / 3.0
        wanted = steer_for(curvature_per_m, step.speed_mps, SteeringRange())
        assert (step.steer, step.pedal) == pytest.approx(
            (wanted, fake_traffic_manager.THROTTLE), 0.01
        )
        assert step.steer_by == "autopilot"
    assert stored[-1].arrays()["gnss"][1] > stored[0].arrays()["gnss"][1]
    assert stored[0].arrays()["lidar"].shape[1] == 4


@pytest.mark.parametrize(
    ("options", "ticks"), [({}, 1), ({"traffic": "light"}, 2), ({"autopilot": True}, 2)]
)
def test_the_traffic_manager_gets_ticks_of_a_twentieth_of_a_second(server, options, ticks):
    with env_at(server, **options) as env:
        first = env.reset(seed=0)[1]["tick"]
        assert env.step((0, 0))[4]["tick"] - first == ticks
        assert server.state()["settings"]["fixed_delta_seconds"] == pytest.approx(0.1 / ticks)


def test_no_speed_limit_lasts_into_the_next_episode(spare, tmp_path, monkeypatch):
    monkeypatch.setenv("FAKE_TRAFFIC_LOG", str(log := tmp_path / "speeds"))
    with env_at(spare, traffic="light") as env:
        AutopilotAgent(env)
        for limit_kmh in (90.0, 60.0):
            log.write_text("")
            env.reset(seed=0)
            env.step((0, 0))
            spare.do("speed_limit", limit_kmh)
            env.step((0, 0))
            env.step((0, 0))
            rows = [line.split() for line in log.read_text().splitlines()]
            ours = [float(kmh) for role, kmh in rows if role == "hero"]
            assert ours == pytest.approx([30, limit_kmh])
            assert len(rows) - len(ours) > 5
            assert all(25 <= float(kmh) <= 45 for role, kmh in rows if role != "hero")


def test_walkers_are_made_solid_again_after_their_controllers_start():
    """The class is given stand-ins for the client and the world, so nothing is started."""
    calls = Mock()
    manager = traffic_manager.TrafficManager.__new__(traffic_manager.TrafficManager)
    manager._world, manager._walkers = calls.world, []
    manager.walk([calls.walker], [1.4])
    names = [name.rpartition(".")[2] for name, *_ in calls.mock_calls]
    assert names.index("start") < names.index("set_collisions")
    calls.walker.set_collisions.assert_called_once_with(True)


def test_the_autopilots_path_keeps_clear_of_junctions(data):
    file = data / "towns/Town01.xodr"
    roads, town = Roads(file, file), carla.Map("Town01", file.read_text())
    routes = [roads.routes.draw(np.random.default_rng(seed), 800) for seed in range(5)]
    assert any(route.in_junction.any() for route in routes)
    for route in routes:
        path = GroundTruth(roads, route, [], []).path()
        assert len(path) > len(route.points_m) // 20
        assert not any(town.get_waypoint(carla.Location(*one[:3])).is_junction for one in path)


def test_on_0_10_the_steer_is_a_root_and_the_false_point_is_dropped():
    curve = [(0, 1), (10, 0.5), (0, 1), (20, 0.9), (60, 0.8), (120, 0.7)]
    physics = SimpleNamespace(
        wheels=[SimpleNamespace(max_steer_angle=angle) for angle in (70, 70, 0, 0)],
        steering_curve=[SimpleNamespace(x=x, y=y) for x, y in curve],
    )
    steering, ten_mph = Steering.of(physics, 5.0, 2.0), 4.4704
    steer = steering.steer(-0.01, ten_mph)
    wheel_rad = np.radians(70 * 0.95) * steer * abs(steer)
    assert np.tan(wheel_rad) / (0.59 * 5) == pytest.approx(-0.01, rel=0.02)
    assert steering.curvature_per_m(steer, ten_mph) == pytest.approx(-0.01)
