"""Maps from SUMO's own exporter."""

import shutil

import numpy as np
import pytest

from avgym.backends.sim.maps import map_at
from avgym.envs.make import make_env
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play
from experiments.sumo_maps import make_maps

pytestmark = pytest.mark.skipif(not shutil.which("netconvert"), reason="needs SUMO")


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    return make_maps(tmp_path_factory.mktemp("sumo"))


@pytest.mark.parametrize("name", ["grid", "random", "roundabout"])
def test_the_town_driver_drives_them(maps, name):
    flags = {"task": "town", "road": str(maps[name]), "weather": "clear", "traffic": "none"}
    config = resolve_config({"sim": {"route_m": 100}}, flags)
    env = make_env(config.env)
    assert play(env, load_driver("baseline", config), 0)["end"] == "finished"
    assert sum(one.command in ("left", "right") for one in env.backend.itinerary().manoeuvres) > 1


def test_each_way_into_a_junction_has_a_light_and_they_take_turns(maps):
    grid = map_at(maps["grid"])
    signals = grid.around(grid.roads.route(np.random.default_rng(0), 50)).signals
    ways = [one for one in grid.roads.segments if one.junction is None]
    assert all(one.has("light") for one in ways)
    junction = max(
        (one.choices[0].junction for one in ways), key=[w.choices[0].junction for w in ways].count
    )
    into = [one for one in ways if one.choices[0].junction == junction]
    assert max(sum(signals.colour(one, at_s) == 0 for one in into) for at_s in range(64)) == 1
