"""Lanes that split off and merge in."""

import numpy as np
import pytest

from avgym.backends.sim.opendrive.roadmap import load_map
from avgym.envs.make import make_env
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play
from tests.backends.sim.opendrive.xodr import routes, save, splitting_motorway


def test_a_route_keeps_to_its_own_lane_past_the_tapers(tmp_path):
    found = routes(load_map(save(tmp_path, splitting_motorway())))
    through = [one for one in found if len(one.points_m) > 500]
    assert through
    for route in through:
        radius_m = np.abs(route.points_m @ [1, 1j] + 1000j)
        assert np.ptp(radius_m) < 0.01


@pytest.mark.xfail(reason="the lane finder follows the solid line into the new lane", strict=True)
def test_the_baseline_keeps_to_the_dashes_where_a_lane_opens_on_the_left(tmp_path):
    config = resolve_config({}, {"road": str(save(tmp_path, splitting_motorway()))})
    env, driver = make_env(config.env), load_driver("baseline", config)
    assert {play(env, driver, seed)["end"] for seed in (19, 23, 26, 37)} == {"finished"}
