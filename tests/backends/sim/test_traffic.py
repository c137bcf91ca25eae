import math

import numpy as np
import pytest

from avgym.backends.backend import Controls
from avgym.backends.sim.render.frame import new_canvas
from avgym.backends.sim.state import render_frame
from avgym.backends.sim.traffic.actors import NEIGHBOUR, ONCOMING, OURS, RED, colour_of, pose_at
from tests.backends.sim.test_simulator import CAMERA, EXACT, STRAIGHT, simulator


def town(seed=0, size=(64, 64), **settings):
    sim = simulator(size, **{"traffic": "heavy", "signals": True, "variation": EXACT} | settings)
    return sim, sim.reset(seed)


def drive(sim, reading, lawful=True, most=2500):
    """By the truth, at up to 50 km/h. A lawless driver minds neither lights nor vehicles."""
    for _ in range(most):
        lane, ahead = reading.truth, reading.situation
        wanted = min(13.9, math.sqrt(2 / max(lane.bend_ahead_per_m, 1e-6)))
        if lawful:
            can_stop = reading.speed_mps**2 < 9 * ahead.stop_line_m
            stops = ahead.light == "red" or (ahead.light == "yellow" and can_stop)
            room_m = min(ahead.gap_m - 3, ahead.stop_line_m - 2 if stops else math.inf)
            wanted = min(wanted, math.sqrt(3 * max(room_m, 0)), max(room_m, 0))
        steer = lane.curvature_per_m + 0.015 * lane.offset_m + 0.15 * lane.heading_rad
        reading = sim.step(Controls(steer, float(np.clip(wanted - reading.speed_mps, -1, 1))))
        yield reading
        if reading.collided or reading.truth.progress_m >= reading.truth.route_m:
            return


def test_a_lawful_driver_always_gets_through():
    for seed in range(12):
        readings = list(drive(*town(seed), most=5000))
        assert readings[-1].truth.progress_m > 999, seed
        assert not any(reading.situation.ran_red for reading in readings), seed


def test_a_lawless_one_runs_red_lights_and_hits_things():
    alone = [r for seed in range(8) for r in drive(*town(seed, traffic="none"), lawful=False)]
    assert sum(reading.situation.ran_red for reading in alone) >= 3
    assert not any(reading.collided for reading in alone)
    ends = [list(drive(*town(seed), lawful=False))[-1] for seed in range(8)]
    assert sum(end.collided and end.situation.hit == "vehicle" for end in ends) >= 6


def test_standing_in_a_walkers_way_is_a_collision_with_a_pedestrian():
    sim, reading = town(1)
    walker = sim.town.traffic.walkers[0]
    walker["along_m"], walker["right_m"] = reading.truth.progress_m + 2, 0.0
    assert sim.step(Controls(0.0, 0.0)).situation.hit == "pedestrian"


def test_others_brake_stop_obey_red_and_keep_apart_and_people_cross():
    halted = crossed = 0
    for seed in range(5):
        sim, reading = town(seed)
        traffic = sim.town.traffic
        ours = traffic.vehicles["lane"] == OURS
        sides, before = np.sign(traffic.walkers["right_m"]), traffic.vehicles[ours]
        for _ in drive(sim, reading):
            now = traffic.vehicles[ours]
            assert (
                np.diff(now["along_m"]) > (now["length_m"][1:] + now["length_m"][:-1]) / 2
            ).all()
            halted += np.sum((now["speed_mps"] == 0) & (before["speed_mps"] > 0))
            for light in traffic.lights:
                line_m = light["along_m"] - now["length_m"] / 2
                if ((before["along_m"] < line_m) & (now["along_m"] > line_m)).any():
                    assert colour_of(light, traffic.clock_s[0])[0] != RED
            before = now
        crossed += np.sum(np.sign(traffic.walkers["right_m"]) != sides)
    assert halted >= 5
    assert crossed >= 5


def test_levels_differ_and_a_seed_keeps_its_road():
    levels = ("none", "light", "medium", "heavy")
    sims = [town(3, traffic=level, route_m=3000)[0] for level in levels]
    counts = [len(sim.town.traffic.vehicles) for sim in sims]
    assert 0 == counts[0] < counts[1] < counts[2] < counts[3]
    empty = simulator(route_m=3000, variation=EXACT)
    empty.reset(3)
    assert np.array_equal(sims[3].world.course, empty.world.course)


@pytest.mark.parametrize("weather", ["clear", "rainy-night"])
def test_a_near_vehicle_hides_a_far_one_and_shows_tail_lights(weather):
    sim, reading = town(0, (640, 360), weather=weather, signals=False, **STRAIGHT)
    vehicles = sim.town.traffic.vehicles
    near, far = (vehicles[i] for i in np.flatnonzero(vehicles["lane"] == OURS)[:2])
    canvas = new_canvas((640, 360), CAMERA.focal_px((640, 360)))

    def picture(near_m, far_m):
        near["along_m"], near["height_m"], near["width_m"], near["length_m"] = near_m, 3.3, 2.4, 8
        near["speed_mps"], near["halts_at_s"], near["halts_for_s"] = 0, -1, 99
        far["along_m"], far["height_m"], far["width_m"] = far_m, 1.5, 1.8
        sim.town.advance(reading.truth, 0.0, 0.0)
        render_frame(sim.world, canvas)
        return canvas.frame.astype(int)

    window, with_far = np.s_[130:190, 300:340], picture(16, 30)
    assert np.abs(picture(800, 30) - picture(800, 900))[window].max() > 50
    # Blending rounds by up to one level.
    assert np.abs(with_far - picture(16, 900))[window].max() <= 1
    red = (with_far[..., 0] > 170) & (with_far[..., 1] < 70)
    v = round(CAMERA.to_pixels((640, 360), 11.5, 0, 0.78)[1])
    assert red[v - 4 : v + 5].sum() > 40


def test_on_a_map_others_drive_in_real_lanes(data):
    import carla

    file = data / "opendrive" / "Town04.xodr"
    reference, sim = carla.Map("map", file.read_text()), town(road=file)[0]
    agreed = {NEIGHBOUR: [], ONCOMING: []}
    for seed in range(8):
        sim.reset(seed)
        sim.step(Controls(0.0, 0.0))
        for vehicle in sim.town.traffic.vehicles:
            if vehicle["lane"] in (NEIGHBOUR, ONCOMING) and np.isfinite(vehicle["right_m"]):
                x, y, heading = pose_at(sim.world.course, vehicle["along_m"], vehicle["right_m"])
                lane = reference.get_waypoint(carla.Location(x, y, 0.0))
                spot = lane.transform.location
                along = math.cos(math.radians(lane.transform.rotation.yaw) - heading)
                right_way = along * (1 if vehicle["lane"] == NEIGHBOUR else -1) > 0.95
                agreed[vehicle["lane"]].append(
                    right_way and math.hypot(spot.x - x, spot.y - y) < 0.6
                )
    # Our ground is flat, so on a bridge CARLA answers for the road underneath.
    assert np.mean(agreed[NEIGHBOUR]) > 0.9
    assert np.mean(agreed[ONCOMING]) > 0.85
