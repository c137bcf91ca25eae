"""The stand-in must behave as CARLA is said to, or a rehearsal with it proves nothing."""

import math
import queue
import time

import numpy as np
import pytest

from tests.standins.carla.launch import running_server

carla = pytest.importorskip("carla")
# On a loaded machine, the client library has crashed its process while loading a world.
pytestmark = pytest.mark.flaky(reruns=1)

STEP_S, PATIENCE_S = 0.05, 60.0
CAR, RGB = "vehicle.lincoln.mkz_2020", "sensor.camera.rgb"
SMALL = {"image_size_x": 160, "image_size_y": 90, "fov": 90}
LANE = """<lane id="{}" type="driving"><width sOffset="0" a="4" b="0" c="0" d="0"/>
<roadMark sOffset="0" type="solid" color="white" width="0.3"/></lane>"""
ROAD = f"""<OpenDRIVE><header revMajor="1" revMinor="4">
<geoReference>+proj=tmerc +lat_0=49 +lon_0=8</geoReference></header>
<road id="1" length="600" junction="-1">
<planView><geometry s="0" x="0" y="0" hdg="0" length="600"><line/></geometry></planView>
<elevationProfile><elevation s="0" a="0" b="0" c="0" d="0"/>
<elevation s="400" a="0" b="0.05" c="0" d="0"/></elevationProfile>
<lanes><laneOffset s="0" a="0" b="0" c="0" d="0"/><laneSection s="0"><left>{LANE.format(1)}</left>
<center><lane id="0" type="none"><roadMark sOffset="0" type="solid" color="white" width="0.3"/>
</lane></center><right>{LANE.format(-1)}</right></laneSection></lanes>
<signals><signal id="7" name="light" s="303" t="-5" zOffset="0" orientation="+" dynamic="yes"
country="OpenDRIVE" type="1000001" subtype="-1"><validity fromLane="-1" toLane="-1"/></signal>
<signal id="8" name="limit" s="203" t="-5" zOffset="0" orientation="+" dynamic="no" value="60"
country="DE" type="274" subtype="60"><validity fromLane="-1" toLane="-1"/></signal>
</signals></road></OpenDRIVE>"""
"""Due east. The right lane's centre is at y = 2 in CARLA's axes, and the last third climbs."""


def at(x=0.0, y=0.0, z=0.0, **angles):
    return carla.Transform(carla.Location(x, y, z), carla.Rotation(**angles))


def pixels(image):
    return np.frombuffer(image.raw_data, np.uint8).reshape(image.height, image.width, 4).copy()


def connect(server):
    client = carla.Client("127.0.0.1", server.port)
    client.set_timeout(PATIENCE_S)
    return client


class Rig:
    """A synchronous world with a car that stands in the right lane."""

    def __init__(self, server, client):
        self.server, self.client, self.sensors = server, client, []
        server.load("Straight")
        self.world = client.get_world()
        self.world.apply_settings(carla.WorldSettings(True, fixed_delta_seconds=STEP_S))
        self.car = self.world.spawn_actor(self.blueprint(CAR), at(100, 2))
        self.tick()

    def blueprint(self, type_id, **attributes):
        blueprint = self.world.get_blueprint_library().find(type_id)
        for name, value in attributes.items():
            blueprint.set_attribute(name, str(value))
        return blueprint

    def listen(self, type_id, where=None, **attributes):
        blueprint, inbox = self.blueprint(type_id, **attributes), queue.Queue()
        self.sensors.append(self.world.spawn_actor(blueprint, where or at(z=1.5), self.car))
        self.sensors[-1].listen(inbox.put)
        while type_id not in self.server.state()["heard"] and "invasion" not in type_id:
            time.sleep(0.005)
        return inbox

    def tick(self, count=1):
        return [self.world.tick() for _ in range(count)][-1]

    def read(self, inbox):
        frame = self.tick(2)
        while (data := inbox.get(timeout=PATIENCE_S)).frame < frame:
            pass
        return data

    def roll(self, speed_mps, **control):
        self.car.set_target_velocity(carla.Vector3D(speed_mps, 0, 0))
        self.car.apply_control(carla.VehicleControl(**control))

    def park(self, x, y=2.0, type_id=CAR):
        return self.world.spawn_actor(self.blueprint(type_id), at(x, y))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    maps = tmp_path_factory.mktemp("maps")
    (maps / "Straight.xodr").write_text(ROAD)
    with running_server(maps, stamp_frames=True) as server:
        yield server


@pytest.fixture
def rig(server):
    rig = Rig(server, connect(server))
    yield rig
    for sensor in rig.sensors:
        sensor.stop()


def test_towns_are_listed_loaded_generated_and_refused(rig):
    assert rig.client.get_available_maps() == ["/Game/Carla/Maps/Straight"]
    spots = rig.world.get_map().get_spawn_points()
    assert {(round(s.location.y), abs(round(s.rotation.yaw))) for s in spots} == {(2, 0), (-2, 180)}
    with pytest.raises(RuntimeError, match="not found"):
        rig.client.load_world("Atlantis")
    wider = ROAD.replace('a="4"', 'a="5"')
    world = rig.client.generate_opendrive_world(wider)
    assert world.get_map().to_opendrive() == wider
    assert not world.get_settings().synchronous_mode
    assert world.wait_for_tick().frame < world.wait_for_tick().frame
    assert rig.server.state()["actors"] == 0


def test_occupied_spot_is_refused_and_sensors_outlive_their_parent(rig):
    assert rig.world.try_spawn_actor(rig.blueprint(CAR), at(104.5, 2)) is None
    assert rig.world.try_spawn_actor(rig.blueprint(CAR), at(100, -0.1)) is not None
    rig.listen("sensor.other.gnss")
    assert rig.car.destroy()
    rig.tick()
    assert rig.server.state()["types"] == {CAR: 1, "sensor.other.gnss": 1}
    assert len(rig.world.get_actors().filter("vehicle.*")) == 1


def test_batch_answers_each_command(rig):
    command, car = carla.command, rig.blueprint(CAR)
    lit = command.SetVehicleLightState(command.FutureActor, carla.VehicleLightState.LowBeam)
    batch = [command.SpawnActor(car, at(150, 2)).then(lit), command.SpawnActor(car, at(150, 2))]
    batch += [command.ApplyTransform(rig.car, at(50, 2)), command.DestroyActor(99999)]
    made, refused, moved, unknown = rig.client.apply_batch_sync(batch, True)
    assert [r.has_error() for r in (made, refused, moved, unknown)] == [False, True, False, True]
    assert rig.world.get_actor(made.actor_id).get_light_state() == carla.VehicleLightState.LowBeam
    assert rig.server.state()["vehicle"]["x_m"] == pytest.approx(50)


def test_walkers_take_controllers_and_controls(rig):
    walker = rig.park(120, 6, "walker.pedestrian.0001")
    controller = rig.world.spawn_actor(rig.blueprint("controller.ai.walker"), at(), walker)
    walker.apply_control(carla.WalkerControl(carla.Vector3D(0, -1, 0), 2.0))
    rig.tick(20)
    assert walker.get_location().y == pytest.approx(4)
    controller.start()
    rig.tick()
    controller.stop()
    assert rig.world.get_random_location_from_navigation() is None


@pytest.mark.parametrize("forced", [False, True])
def test_new_vehicle_waits_in_neutral_unless_first_gear_is_forced(rig, forced):
    rig.roll(0, throttle=1.0, manual_gear_shift=forced, gear=1)
    rig.tick(20)
    assert (rig.car.get_velocity().x > 2) == forced
    rig.tick(40)
    assert rig.car.get_velocity().x > 2


def test_steering_follows_the_physics_data(rig):
    physics = rig.car.get_physics_control()
    front_left, front_right, rear_left, _ = (wheel.position / 100 for wheel in physics.wheels)
    assert front_left.y < 2 < front_right.y and rear_left.x < 100 < front_left.x
    rig.roll(4, steer=0.1)
    rig.tick(30)
    speed = rig.car.get_velocity().length()
    share = np.interp(speed * 3.6, *zip(*((p.x, p.y) for p in physics.steering_curve), strict=True))
    wheel = math.radians(0.1 * physics.wheels[0].max_steer_angle * share)
    inner_radius_m = (front_left.x - rear_left.x) / math.tan(wheel)
    expected = speed / (inner_radius_m + (front_right.y - front_left.y) / 2)
    assert math.radians(rig.car.get_angular_velocity().z) == pytest.approx(expected, rel=0.03)
    assert rig.car.get_location().y > 2


def test_teleported_vehicle_keeps_its_velocity_and_climbs_with_the_road(rig):
    rig.roll(10)
    rig.car.set_transform(at(500, 2, 5.5))
    rig.tick(20)
    place = rig.car.get_location()
    assert place.x == pytest.approx(510, abs=0.2)
    assert place.z == pytest.approx(0.05 * (place.x - 400), abs=0.01)


def test_first_image_is_lost_and_the_others_carry_their_frame(rig):
    inbox = rig.listen(RGB, **SMALL)
    frames = [rig.tick() for _ in range(4)]
    for frame in frames[1:]:
        image = inbox.get(timeout=PATIENCE_S)
        assert image.frame == frame == int.from_bytes(pixels(image)[0, :4, 0].tobytes(), "little")


def test_picture_is_bgra_from_where_the_camera_is(rig):
    inbox = rig.listen(RGB, at(1, 1, 2, pitch=-20), **SMALL)
    picture = pixels(rig.read(inbox)).astype(int)
    assert picture[2, :, 0].mean() > picture[2, :, 2].mean()
    depth_m = 2 / math.sin(math.radians(20))
    across = picture[44:46, :, 0].mean(axis=0)
    for line_m in (-3, 1):
        column = round(80 + 80 * line_m / depth_m)
        assert across[column - 1 : column + 1].min() > across[65] + 40


def test_night_is_dark_until_the_lights_are_on(rig):
    inbox = rig.listen(RGB, **SMALL)
    day = pixels(rig.read(inbox))[60:, 60:100, :3].mean()
    rig.world.set_weather(carla.WeatherParameters.ClearNight)
    dark = pixels(rig.read(inbox))[60:, 60:100, :3].mean()
    rig.car.set_light_state(carla.VehicleLightState.LowBeam)
    lit = pixels(rig.read(inbox))[60:, 60:100, :3].mean()
    assert 3 * dark < min(day, lit)
    assert rig.world.get_weather() == carla.WeatherParameters.ClearNight


def test_depth_is_that_of_the_ground_and_a_parked_car(rig):
    rear_m = 10 - rig.park(110).bounding_box.extent.x
    image = rig.read(rig.listen("sensor.camera.depth", **SMALL))
    depth_m = pixels(image)[..., :3] @ [65536, 256, 1] / (2**24 - 1) * 1000
    assert depth_m[80] == pytest.approx(1.5 * 80 / 35.5, abs=1e-3)
    assert (depth_m[50, 80], depth_m[0, 0]) == pytest.approx((rear_m, 1000), abs=1e-3)
    image.convert(carla.ColorConverter.Depth)
    assert pixels(image)[50, 80, 0] == pytest.approx(rear_m / 1000 * 255, abs=1)


def test_segmentation_has_the_librarys_tags(rig):
    rig.park(110)
    tags = pixels(rig.read(rig.listen("sensor.camera.semantic_segmentation", **SMALL)))[..., 2]
    label = carla.CityObjectLabel
    found = [tags[0, 0], tags[50, 80], tags[74, 80], tags[74, 119], tags[52, 155]]
    assert found == [label.Sky, label.Car, label.Roads, label.RoadLines, label.Terrain]


def test_lidar_sweeps_part_of_a_turn_in_its_own_frame(rig):
    side_m = 5 - rig.park(100, 7).bounding_box.extent.y
    inbox = rig.listen("sensor.lidar.ray_cast", at(z=1.0), range=30, rotation_frequency=10)
    rig.tick(2)
    left, right = (inbox.get(timeout=PATIENCE_S) for _ in range(2))
    assert sum(map(left.get_point_count, range(32))) == len(left) > 300
    assert all(hit.point.y < 1e-5 and hit.point.z == pytest.approx(-1) for hit in left)
    (wall,) = {round(hit.point.y, 2) for hit in right if hit.point.z > -0.9}
    assert wall == pytest.approx(side_m, abs=0.01)


def test_radar_and_obstacle_sensor_see_a_parked_car_come_closer(rig):
    parked = rig.park(120, 2.5)
    radar = rig.listen("sensor.other.radar", at(z=0.8), vertical_fov=0.5, horizontal_fov=20)
    obstacle = rig.listen("sensor.other.obstacle", at(z=0.8), distance=30)
    rig.roll(5)
    rig.tick()
    gap_m = 120 - parked.bounding_box.extent.x - rig.car.get_location().x
    hits = list(radar.get(timeout=PATIENCE_S))
    assert len(hits) > 5 and np.mean([hit.azimuth for hit in hits]) > 0
    for hit in hits:
        assert hit.depth * math.cos(hit.azimuth) == pytest.approx(gap_m, abs=0.01)
        assert hit.velocity == pytest.approx(-5, abs=0.05)
    event = obstacle.get(timeout=PATIENCE_S)
    assert (event.other_actor.id, event.distance) == (
        parked.id,
        pytest.approx(gap_m - 0.5, abs=0.01),
    )


def test_gnss_and_imu_in_a_right_turn(rig):
    fix = rig.read(rig.listen("sensor.other.gnss"))
    east_deg = math.degrees(100 / 6_378_137 / math.cos(math.radians(49)))
    assert (fix.longitude, fix.altitude) == pytest.approx((8 + east_deg, 1.5), abs=1e-5)
    assert 49 - 3e-5 < fix.latitude < 49 + 3e-5
    inbox = rig.listen("sensor.other.imu")
    assert rig.read(inbox).compass == pytest.approx(math.pi / 2)
    rig.roll(8, steer=0.05)
    rig.tick(25)
    imu = rig.read(inbox)
    assert imu.gyroscope.z > 0.1 and imu.accelerometer.z == pytest.approx(9.81, abs=0.02)
    sideways = rig.car.get_velocity().length() * imu.gyroscope.z
    assert imu.accelerometer.y == pytest.approx(sideways, rel=0.1)


def test_collision_stops_the_car_and_names_the_other(rig):
    parked, inbox = rig.park(110), rig.listen("sensor.other.collision")
    rig.roll(10)
    rig.tick(20)
    event = inbox.get(timeout=PATIENCE_S)
    assert event.other_actor.id == parked.id and event.normal_impulse.x < 0
    assert 104.5 < rig.car.get_location().x < 110 - 2 * parked.bounding_box.extent.x
    rig.server.do("collide", "static.pole")
    rig.tick()
    assert inbox.get(timeout=PATIENCE_S).other_actor.type_id == "static.pole"


def test_client_works_out_lane_invasion(rig):
    inbox = rig.listen("sensor.other.lane_invasion")
    rig.roll(8, steer=-0.05)
    rig.tick(30)
    (marking,) = inbox.get(timeout=PATIENCE_S).crossed_lane_markings
    assert marking.type == carla.LaneMarkingType.Solid


def test_lights_and_limit_reach_the_snapshot(rig):
    (light,) = rig.world.get_actors().filter("traffic.traffic_light")
    (stop,) = light.get_stop_waypoints()
    assert (stop.lane_id, stop.s) == (-1, pytest.approx(300, abs=0.1))
    rig.server.do("lights", "red")
    rig.server.do("speed_limit", 50)
    rig.tick()
    assert (rig.car.get_speed_limit(), rig.car.is_at_traffic_light()) == (50, False)
    assert rig.car.get_traffic_light_state() == carla.TrafficLightState.Green
    rig.car.set_transform(at(298, 2))
    rig.tick()
    assert rig.car.get_traffic_light().get_opendrive_id() == "7"
    assert rig.car.get_traffic_light_state() == light.state == carla.TrafficLightState.Red
    rig.server.do("at_light", "yellow")
    rig.tick()
    assert rig.car.get_traffic_light().state == carla.TrafficLightState.Yellow


def test_signs_set_the_limit_of_whoever_passes(rig):
    added = rig.server.do("add_sign", 90, 250, 1)
    rig.tick()
    sign = rig.world.get_actor(added)
    trigger = sign.get_transform().transform(sign.trigger_volume.location)
    assert (sign.type_id, round(trigger.x), round(trigger.y)) == ("traffic.speed_limit.90", 250, 2)
    for x, y, limit_kmh in [(200, 2, 60), (220, 2, 60), (250, -2, 60), (250, 2, 90)]:
        rig.car.set_transform(at(x, y))
        rig.tick()
        assert rig.car.get_speed_limit() == limit_kmh


def test_late_images_leave_the_tick_alone(rig):
    inbox = rig.listen(RGB, **SMALL)
    rig.read(inbox)
    rig.server.do("quirk", "image_delay_s", 3600.0)
    frame = rig.tick(3)
    rig.server.do("quirk", "image_delay_s", 0.0)
    assert inbox.empty() and rig.world.get_snapshot().frame == frame


def test_scripted_mishaps(rig):
    inbox = rig.listen(RGB, **SMALL)
    rig.read(inbox)
    rig.server.do("lose_images", 2)
    rig.server.do("move", 1.5, yaw_deg=10)
    frame = rig.tick(3)
    assert inbox.get(timeout=PATIENCE_S).frame == frame
    place = rig.car.get_transform()
    assert (place.location.y, place.rotation.yaw) == pytest.approx((3.5, 10), abs=0.01)
    rig.server.do("quirk", "occupied_spawns", 1)
    tries = [rig.world.try_spawn_actor(rig.blueprint(CAR), at(150, 2)) for _ in range(2)]
    assert [actor is None for actor in tries] == [True, False]


def test_it_freezes_thaws_dies_and_comes_back(server):
    client = connect(server)
    client.set_timeout(0.2)
    server.freeze()
    with pytest.raises(RuntimeError, match="time-out"):
        client.get_server_version()
    server.thaw()
    client.set_timeout(PATIENCE_S)
    assert client.get_server_version() == "0.9.16"
    server.do("quirk", "die_at_tick", server.state()["tick_cues"] + 1)
    world = client.get_world()
    client.set_timeout(0.2)
    with pytest.raises(RuntimeError, match="time-out"):
        world.tick()
    del world, client
    with pytest.raises(ConnectionError):
        server.state()
    server.kill()
    server.restart(version="0.9.13")
    assert connect(server).get_server_version() == "0.9.13"
    server.do("quirk", "version", "0.9.16")
