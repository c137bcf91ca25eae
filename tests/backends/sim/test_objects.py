"""The simulator's true boxes, against pictures drawn with and without each object."""

import json
import math

import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from avgym.backends.projection import project
from avgym.backends.sim.render.sprites.roadside import HOUSE
from avgym.core.boxes import CLASSES
from avgym.envs.boxes import with_boxes
from avgym.envs.make import make_env
from avgym.envs.settings import resolve_settings
from avgym.errors import AvgymError
from experiments.box_fit import SURELY_WITHIN_M, UNHIDDEN_SHARE, cuboid_of, fits, frames

STILL = (0.0, -1.0)


def town_env():
    sim = {"traffic": "heavy", "weather": "clear", "variation": {"camera_angle_deg": 4.0}}
    return make_env(with_boxes(resolve_settings(task="traffic", config={"sim": sim})))


@pytest.fixture(scope="module")
def survey():
    env = town_env()
    found = [fit for _ in frames(env, 3, 360, 30) for fit in fits(env)]
    town = env.backend.town
    town.traffic.signs["along_m"][0] = town.posed_for[1] + 15
    env.step(STILL)
    return [*found, *fits(env)]


@pytest.fixture
def env():
    """Standing, with a vehicle 20 m ahead in its lane."""
    env = town_env()
    env.reset(seed=0)
    env.backend.town.traffic.vehicles["along_m"][0] = 20
    env.step(STILL)
    return env


def test_boxes_fit_the_pixels_drawn(survey):
    clear = [fit for fit in survey if fit.found and fit.share >= UNHIDDEN_SHARE]
    assert {fit.found["class"] for fit in clear} == set(CLASSES) - {"bike"}
    assert all(fit.found["class"] == fit.name for fit in clear)
    assert min(fit.iou for fit in clear) >= 0.9


def test_what_shows_has_a_box_and_what_is_hidden_has_none(survey):
    for fit in survey:
        if fit.found:
            assert fit.drawn and fit.found["distance_m"] <= 75
        elif fit.along_m < SURELY_WITHIN_M:
            assert fit.share < 0.5
    partly = [fit for fit in survey if fit.found and fit.share < UNHIDDEN_SHARE]
    # The count of changed pixels takes one that is partly covered for a whole one.
    assert np.median([abs(fit.found["visible_share"] - fit.share) for fit in partly]) < 0.1


def test_3d_box_is_in_the_axes_of_the_real_camera(survey):
    for found in (fit.found for fit in survey if fit.found):
        outer = project(cuboid_of(found).grown(0.1), 320 / math.tan(math.radians(40)), (640, 360))
        inner = list(found["bbox_2d"].values())
        assert (np.subtract(inner, outer) * (1, 1, -1, -1) > -1).all()


def test_house_hides_a_vehicle(env):
    (lead,) = (each for each in env.objects() if each["id"] == 1)
    assert lead["visible_share"] == 1 and json.loads(json.dumps(lead)) == lead
    world = env.backend.world
    here, bvh = world.course[np.searchsorted(world.course["along_m"], 12)], world.scene.billboards
    across = np.array([4, -4])
    x_m = here["x_m"] - across * math.sin(here["heading_rad"])
    y_m = here["y_m"] + across * math.cos(here["heading_rad"])
    bvh.items[0] = x_m, y_m, 0, 6, (1, 1, 1), 0, HOUSE, 0
    bvh.groups[0, 2] = bvh.regions[0, 2] = 1e9
    assert 1 not in [each["id"] for each in env.objects()]


def test_velocity_is_how_the_box_moves(env):
    while env.reading.speed_mps > 0:
        env.step(STILL)
    for _ in range(10):
        env.step(STILL)
    before = env.objects()[0]
    env.step(STILL)
    after = env.objects()[0]
    centres = [list(each["bbox_3d"]["center"].values()) for each in (after, before)]
    assert before["id"] == after["id"] and after["velocity"]["x"] > 3
    assert list(after["velocity"].values()) == pytest.approx(np.subtract(*centres) / 0.1, abs=0.2)


def test_light_has_the_state_that_the_rules_use():
    env, states = town_env(), set()
    for _ in frames(env, 3, 600, 1):
        if env.reading.situation.light_m < 60:
            break
    for _ in range(12):
        env.backend.town.traffic.clock_s[0] += 3
        env.step(STILL)
        (light,) = (each for each in env.objects() if each["class"] == "traffic_light")
        assert light["light_state"] == env.reading.situation.light
        states.add(light["light_state"])
    assert states == {"red", "yellow", "green"}


def test_asking_changes_nothing():
    asked, left = town_env(), town_env()
    for env in (asked, left):
        for _ in frames(env, 3, 40, 2):
            if env is asked:
                env.objects()
    assert np.array_equal(asked.frame, left.frame)
    assert (
        asked.backend.town.traffic.walkers.tobytes() == left.backend.town.traffic.walkers.tobytes()
    )


def test_empty_road_has_none_and_games_are_refused():
    env = make_env(resolve_settings())
    with pytest.raises(ResetNeeded):
        env.objects()
    env.reset(seed=0)
    assert env.objects() == []
    env.backend = object()
    with pytest.raises(AvgymError, match="no true boxes"):
        env.objects()
    for game in ("ets2", "game"):
        with pytest.raises(AvgymError, match="--env sim"):
            with_boxes(resolve_settings(game))
