"""A rehearsal of the town task, through CARLA's real client."""

import pytest

from avgym.envs.make import make_env
from avgym.errors import BadValueError
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play
from tests.standins.carla.launch import running_server


def test_the_hand_tuned_driver_follows_a_route_with_turns(data):
    with running_server(data / "towns", town="Town01") as server:
        table = {"server": server.address, "town": "Town01", "route_m": 150, "weather": "clear"}
        flags = {"env": "carla", "task": "town", "traffic": "none"}
        config = resolve_config({"carla": table}, flags)
        with make_env(config.env) as env:
            row = play(env, load_driver("baseline", config), 0)
            commands = [one.command for one in env.backend.itinerary().manoeuvres]
    assert commands.count("left") + commands.count("right") >= 2
    assert (row["end"], row["collisions"]) == ("finished", 0)
    assert row["outside_lanes_m"] < 5


def test_a_route_file_needs_the_town_task(tmp_path):
    with pytest.raises(BadValueError, match="--task town"):
        resolve_config({}, {"env": "carla", "routes": tmp_path / "routes.xml"})
