"""Routes with turns, the signals on them, and the leaderboard's route files."""

from functools import cache

import numpy as np
import pytest

from avgym.backends.sim.opendrive.roadmap import OpenDriveMap, load_map
from avgym.backends.sim.opendrive.route_file import route_from
from avgym.backends.sim.town.generator import generate_town
from avgym.errors import AvgymError

TOWNS = ("Town01", "Town04", "Town07")
town_at = cache(load_map)


@cache
def generated(seed=0):
    return OpenDriveMap(generate_town(np.random.default_rng(seed)))


def plans(roads, count=6):
    return [roads.planner.draw(np.random.default_rng(seed), 500) for seed in range(count)]


def points_of(plan):
    return plan.route.points_m @ np.array([1, 1j])


def test_a_generated_town_has_every_kind_of_junction_and_no_dead_end():
    lanes = [lane for seed in range(2) for lane in generated(seed).planner.segments]
    assert all(lane.choices for lane in lanes)
    assert {lane.signal and lane.signal.kind for lane in lanes} == {"light", "stop", None}
    assert {len(lane.choices) for lane in lanes} == {1, 2, 3}
    assert max(way.length_m for lane in lanes for way in lane.choices) > 70, "no roundabout"


def test_routes_are_smooth_long_enough_and_turn_as_their_commands_say():
    commands = set()
    for plan in plans(generated(), 12):
        steps = np.diff(points_of(plan))
        assert abs(steps).sum() > 499
        assert len(plan.turns) >= 2
        assert abs(np.angle(steps[1:] / steps[:-1])).max() < 0.3
        for command, from_m, to_m in plan.manoeuvres:
            commands.add(command)
            before, after = steps[int(from_m) - 1], steps[min(int(to_m) + 2, len(steps) - 1)]
            turn = {"left": -1, "right": 1}.get(command, 0)
            assert np.angle(after / before) == pytest.approx(turn * np.pi / 2, abs=0.2)
            if command.startswith("change"):
                right_m = (steps[int(from_m) : int(to_m)].sum() / before).imag
                assert right_m == pytest.approx(3.5 if "right" in command else -3.5, abs=0.6)
    assert commands == {"left", "right", "straight", "change_left", "change_right"}


@pytest.mark.parametrize("name", TOWNS)
def test_routes_and_signals_agree_with_carlas_map(name, data):
    carla = pytest.importorskip("carla")
    file = data / f"towns/{name}.xodr"
    roads, reference = town_at(file), carla.Map(name, file.read_text())

    def waypoint(point):
        return reference.get_waypoint(carla.Location(point.real, point.imag, 0.0))

    for plan in plans(roads, 3):
        assert len(plan.turns) >= 2
        changes = [one for one in plan.manoeuvres if one.command.startswith("change")]
        for at, point in list(enumerate(points_of(plan).tolist()))[::7]:
            if not any(one.from_m - 2 < at < one.to_m + 2 for one in changes):
                place = carla.Location(point.real, point.imag, float(plan.height_m[at]))
                assert reference.get_waypoint(place).transform.location.distance(place) < 0.35

    for kind, code in (("light", "1000001"), ("stop", "206")):
        theirs = set()
        for mark in reference.get_all_landmarks_of_type(code):
            for low, high in mark.get_lane_validities():
                for lane in filter(None, range(low, high + 1)):
                    at = reference.get_waypoint_xodr(mark.road_id, lane, mark.s)
                    while at and at.is_junction:
                        at = at.previous(1.0)[0]
                    theirs |= {(at.road_id, at.lane_id)} if at else set()
        lanes = [lane for lane in roads.segments if lane.has(kind)]
        ends = [
            waypoint(complex(lane.points_m[len(lane.points_m) // 2]).conjugate()) for lane in lanes
        ]
        assert {(at.road_id, at.lane_id) for at in ends} == theirs


def route_file(folder, points, version=1, town="Grid", encoding="utf-8"):
    tag = "waypoint" if version == 1 else "position"
    places = "".join(f'<{tag} x="{one.real}" y="{one.imag}" z="0"/>' for one in points)
    places = places if version == 1 else f"<waypoints>{places}</waypoints>"
    text = f'<routes><route id="7" town="{town}">{places}</route></routes>'
    (folder / "routes.xml").write_text(text, encoding)
    return folder / "routes.xml"


@pytest.mark.parametrize(("version", "encoding"), [(1, "utf-8"), (2, "utf-16")])
def test_a_route_file_is_driven_past_its_waypoints(version, encoding, tmp_path):
    drawn = points_of(plans(generated(), 1)[0])
    file = route_file(tmp_path, [*drawn[::50], drawn[-1]], version, encoding=encoding)
    read = points_of(route_from(file, "grid.xodr", generated().planner, 5))
    assert len(read) == pytest.approx(len(drawn), abs=4)
    assert abs(read[:, None] - drawn).min(axis=1).max() < 4
    assert abs(read[[0, -1]] - drawn[[0, -1]]).max() < 1


@pytest.mark.parametrize(
    ("points", "town", "cause"),
    [([1j, 2j], "Town03", "its routes are for 'Town03'"), ([1e4, 2e4], "Grid", "route '7'.*lanes")],
)
def test_a_route_file_for_another_map_is_refused(points, town, cause, tmp_path):
    with pytest.raises(AvgymError, match=cause):
        route_from(route_file(tmp_path, points, town=town), "Grid", generated().planner, 0)
