"""True boxes through the real client, against geometry and the stand-in's segmentation."""

import itertools
import json
import math

import cv2
import numpy as np
import pytest

from avgym import record
from avgym.backends.carla.client.messages import Mover
from avgym.backends.carla.objects import visible_share
from avgym.backends.carla.scene_objects import moving_object
from avgym.backends.projection import Cuboid, project
from avgym.data.objects import boxes_of
from avgym.data.recording import open_recording
from avgym.errors import AvgymError
from tests.backends.carla.at_the_server import drive, env_at

SIZE, CAR_TAG = (640, 360), 14
CAMERA = {"pitch_deg": -4.0, "yaw_deg": 3.0, "roll_deg": 2.0}
CAMERA_AHEAD_M = 1.5
TESLA_M = (4.79, 2.16, 1.49)


@pytest.fixture(scope="module")
def own_server(towns):
    """The lights and signs that are put up here stay for good."""
    from tests.standins.carla.launch import running_server

    with running_server(towns, town="Straight") as server:
        yield server


def boxes_env(server):
    view = {"frame": SIZE, "camera": CAMERA, "camera_ahead_m": CAMERA_AHEAD_M}
    return env_at(server, boxes=True, sensors=("segmentation",), **view)


@pytest.fixture(scope="module")
def scene(own_server):
    """The env and the ids of what is parked, after each of several arrangements."""
    scenes = {
        "plain": [(15.0, 0.8)],
        "behind": [(-8.0, 0.0)],
        "alongside": [(2.5, 2.4)],
        "far": [(75.0, 0.0), (79.0, -4.0)],
        "queue": [(12.0, 0.0, "vehicle.carlamotors.carlacola"), (25.0, 0.0)],
        "walled": [(25.0, 0.0)],
        "half_walled": [(25.0, 0.0)],
        "walker": [(12.0, 2.0, "walker.pedestrian.0001")],
    }
    walls, seen = {"walled": (15.0, 0.0), "half_walled": (15.0, 1.5)}, {}
    with boxes_env(own_server) as env:
        env.reset(seed=0)
        for name, spots in scenes.items():
            ids = [own_server.do("park", *spot) for spot in spots]
            if name in walls:
                own_server.do("build", "wall", *walls[name])
            tags = drive(env, 2, pedal=0.0)[4]["sensors"]["segmentation"]
            objects = {each["id"]: each for each in env.objects()}
            assert set(objects) <= set(ids)
            seen[name] = [objects.get(each) for each in ids], tags, env.backend.camera
            own_server.do("demolish")
            for each in ids:
                own_server.do("remove", each)
    return seen


def rectangle(found):
    return boxes_of([found])[0][1:5]


def drawn(tags):
    x, y, width, height = cv2.boundingRect((tags == CAR_TAG).astype(np.uint8))
    return x, y, x + width, y + height


def test_box_is_where_the_corners_project_and_the_car_is_drawn(scene):
    (car,), tags, camera = scene["plain"]
    corners = np.array(list(itertools.product((-0.5, 0.5), (-0.5, 0.5), (0, 1)))) * TESLA_M
    pixels = camera.to_pixels(SIZE, *(corners + np.array([15 - CAMERA_AHEAD_M, 0.8, 0])).T) + 0.5
    assert rectangle(car) == pytest.approx([*pixels.min(axis=0), *pixels.max(axis=0)], abs=0.5)
    assert rectangle(car) == pytest.approx(drawn(tags), abs=1)
    assert (car["class"], car["blueprint_id"]) == ("vehicle", "vehicle.tesla.model3")
    assert car["visible_share"] == 1 and car["light_state"] is None
    assert car["distance_m"] == pytest.approx(math.hypot(13.5, 0.8, 0.65), abs=0.05)
    assert json.loads(json.dumps(car)) == car


def test_car_behind_the_camera_is_left_out(scene):
    assert scene["behind"][0] == [None]


def test_car_across_the_near_plane_is_cut_to_what_shows(scene):
    (car,), tags, _ = scene["alongside"]
    assert car["bbox_3d"]["center"]["x"] < TESLA_M[0] / 2
    assert rectangle(car) == pytest.approx(drawn(tags), abs=1.5)
    assert car["bbox_2d"]["xmax"] == SIZE[0] and car["bbox_2d"]["ymin"] > 100


def test_only_what_is_within_75_m_counts(scene):
    near, far = scene["far"][0]
    assert near and not far


def test_car_behind_a_wall_or_a_lorry_is_left_out(scene):
    assert scene["walled"][0] == [None]
    lorry, car = scene["queue"][0]
    assert lorry and not car


def test_half_hidden_car_keeps_its_whole_box(scene):
    (car,), tags, _ = scene["half_walled"]
    assert car["visible_share"] == pytest.approx(0.5, abs=0.06)
    assert rectangle(car) == pytest.approx(drawn(tags), abs=1)


def test_walker_is_a_pedestrian(scene):
    assert scene["walker"][0][0]["class"] == "pedestrian"


def test_lights_signs_and_parked_cars_of_the_map(scene, own_server):
    with boxes_env(own_server) as env:
        env.reset(seed=0)
        hero = own_server.state()["vehicle"]
        own_server.do("add_light", hero["x_m"] + 15, hero["y_m"])
        own_server.do("add_sign", 30, hero["x_m"] + 18, hero["y_m"])
        own_server.do("build", "car", 14.0, -4.0)
    with boxes_env(own_server) as env:
        env.reset(seed=0)
        before = env.objects()
        own_server.do("lights", "red")
        drive(env, 1, pedal=0.0)
        car, sign, light = env.objects()
        frame = env.frame
    own_server.do("demolish")
    assert [each["id"] for each in before] == [car["id"], sign["id"], light["id"]]
    assert (before[2]["light_state"], light["light_state"]) == ("green", "red")
    assert (sign["class"], sign["blueprint_id"]) == ("traffic_sign", "traffic.speed_limit.30")
    assert sign["light_state"] is None
    assert car["bbox_3d"]["extent"] == {"x": 2.0, "y": 0.9, "z": 0.75}
    xmin, ymin, xmax, ymax = map(round, rectangle(light))
    assert (frame[ymin:ymax, xmin:xmax].astype(int) @ (1, -1, -1)).max() > 120


def test_record_stores_objects_but_not_the_depth_that_it_needed(scene, own_server, tmp_path):
    world = {"env": "carla", "task": "lane", "town": "Straight", "traffic": "none"}
    world |= {"server": ((own_server.address,),), "driver": "baseline"}
    record.main(record.Options(tmp_path / "rec", steps=3, boxes=True, **world))
    (take,) = open_recording(tmp_path / "rec")
    assert [("objects" in stored.step.notes, stored.arrays()) for stored in take] == [
        (True, {})
    ] * 3


def test_without_boxes_there_is_no_depth_camera_and_the_error_says_so(server):
    with env_at(server) as env:
        env.reset(seed=0)
        assert "sensor.camera.depth" not in server.state()["sensors"]
        with pytest.raises(AvgymError, match="with_boxes"):
            env.objects()


def test_bike_whose_box_has_no_width_gets_a_usual_one():
    bike = Mover(1, "bike", "vehicle.bh.crossbike", (0,) * 6, (0,) * 6, (0.7, 0.0, 0.5), (0,) * 3)
    assert moving_object(bike).cuboid.extent_m.min() > 0.3


def test_road_under_a_box_is_not_taken_for_its_object():
    cuboid = Cuboid(np.array([10.0, 0.0, -0.7]), np.array([2.0, 1.0, 0.7]), np.eye(3))
    drop = np.maximum(np.arange(360) + 0.5 - 180, 1e-3)[:, None].repeat(640, axis=1) / 400
    road_m = (1.4 / drop).astype(np.float32)
    assert visible_share(cuboid, project(cuboid, 400, SIZE), road_m, 400) == 0
