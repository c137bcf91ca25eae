"""Where a map lies, and how large it is, must not change the drive."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from avgym._io import progress
from avgym.backends.sim.maps import map_at
from avgym.backends.sim.opendrive import lane_graph
from avgym.envs.make import make_env
from avgym.evaluation.config import resolve_config
from avgym.evaluation.drivers import load_driver
from avgym.evaluation.episode import play
from tests.backends.sim.opendrive.xodr import document, lane, link, mark, road, save, section

LANES = section(lane(1, mark("solid")), lane(0, mark("broken")), lane(-1, mark("solid")))


def drive(path, seed=0, **more):
    """The true offset and the observation at each step."""
    config = resolve_config(
        {"sim": {"route_m": 150}}, {"road": str(path), "weather": "clear"} | more
    )
    env, steps = make_env(config.env), []

    def watch(env, _driver, _action, info):
        steps.append([info["offset_m"], env.findings[0][1].offset_m, info["speed_mps"]])

    assert play(env, load_driver("baseline", config), seed, watch)["end"] == "finished"
    return np.array(steps)


def bend(folder, at_m=0j, turn_rad=0.0):
    end_m = at_m + cmath.rect(100, turn_rad)
    straight = road(
        LANES, 1, 100, x=at_m.real, y=at_m.imag, hdg=turn_rad, links=link("successor", 2, "start")
    )
    arc = road(LANES, 2, 300, '<arc curvature="0.008"/>', end_m.real, end_m.imag, turn_rad)
    return save(folder, document(straight, arc))


def test_utm_coordinates_give_the_very_same_drive(data):
    near, far = (drive(data / f"faults/at_{where}.xodr") for where in ("origin", "utm"))
    assert np.array_equal(near, far)


@settings(max_examples=10, deadline=None)
@given(st.floats(0, 7), st.floats(0, math.tau), st.floats(0, math.tau))
def test_a_map_moved_or_turned_gives_the_same_drive(tmp_path_factory, digits, bearing, turn_rad):
    """The ground's texture and the sun stay put, so the pictures are not quite the same."""
    here = drive(bend(tmp_path_factory.mktemp("map")))
    there = drive(bend(tmp_path_factory.mktemp("map"), cmath.rect(10**digits, bearing), turn_rad))
    count = min(len(here), len(there))
    assert abs(len(here) - len(there)) <= 2
    assert (np.abs(here[:count] - there[:count]).max(axis=0) < (0.1, 0.1, 1.0)).all()


def test_a_large_map_builds_only_what_is_near_the_route(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(progress, "FIRST_S", -1)
    shape = '<arc curvature="0.002"/>'
    roads = [road(LANES, n, 1000, shape, x=n % 11 * 2000, y=n // 11 * 2000) for n in range(110)]
    large = map_at(path := save(tmp_path, document(*roads)))
    assert "Reading roads: 0 of 110" in caplog.messages
    assert sum(len(one.points_m) for one in large.roads.segments) < 220 * 1000 / 1.9
    assert len(large.roads.near(large.roads.route(np.random.default_rng(0), 150))) == 1
    assert np.abs(drive(path)[20:, 0]).max() < 0.35
    assert "streets" not in vars(large.roads)


def test_a_large_maps_lanes_stay_within_two_millimetres(tmp_path, monkeypatch):
    whole = map_at(bend(tmp_path)).roads.segments
    monkeypatch.setattr(lane_graph, "LARGE_M", 0)
    (tmp_path / "other").mkdir()
    for fine, coarse in zip(whole, map_at(bend(tmp_path / "other")).roads.segments, strict=True):
        assert len(coarse.points_m) < len(fine.points_m) / 3
        between = np.interp(fine.along_m, coarse.along_m, coarse.points_m)
        assert np.abs(between - fine.points_m).max() == pytest.approx(0, abs=0.002)
