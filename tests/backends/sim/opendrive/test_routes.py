import math

import numpy as np
import pytest

from avgym.backends.sim.opendrive.roadmap import load_map
from tests.backends.sim.opendrive.xodr import cubic, lane, link, load, road, routes, section


def ends(roadmap):
    return {tuple(route.points_m[-1].round(1).tolist()) for route in routes(roadmap)}


def steps(route):
    return np.diff(route.points_m @ [1, 1j])


def sharpest_rad(route):
    return np.abs(np.angle(steps(route)[1:] / steps(route)[:-1])).max()


def junction(*turns_deg):
    """A road along x, whose lane meets a connecting road of 20 m for each turn."""
    parts, connections = [road(length=150, links=link("successor", 9))], ""
    for name, turn in enumerate(turns_deg, start=2):
        shape = f'<arc curvature="{math.radians(turn) / 20}"/>'
        parts.append(road(name=name, length=20, x=150, shape=shape, extra='junction="9"'))
        connections += (
            f'<connection incomingRoad="1" connectingRoad="{name}" contactPoint="start">'
            '<laneLink from="-1" to="-1"/></connection>'
        )
    return *parts, f'<junction id="9">{connections}</junction>'


@pytest.mark.parametrize(
    ("rule", "expected"), [("RHT", {(200, 2), (0, -2)}), ("LHT", {(200, -2), (0, 2)})]
)
def test_traffic_keeps_to_its_side(tmp_path, rule, expected):
    assert (
        ends(load(tmp_path, road(section(lane(1), lane(-1)), extra=f'rule="{rule}"'))) == expected
    )


def test_reversed_lane_is_driven_the_other_way(tmp_path):
    assert ends(load(tmp_path, road(section(lane(-1, extra='direction="reversed"'))))) == {(0, 2)}


def test_route_goes_straight_on_at_a_junction(tmp_path):
    for route in routes(load(tmp_path, *junction(90, 25, 0, -90))):
        assert route.points_m[-1] == pytest.approx([170, 2])
        assert (route.in_junction == (route.points_m[:, 0] >= 150)).all()


def test_route_ends_at_a_t_junction(tmp_path):
    assert ends(load(tmp_path, *junction(90, -90))) == {(150, 2)}


def test_route_crosses_a_direct_junction_into_a_road_drawn_backwards(tmp_path):
    direct = """<junction id="9" type="direct">
      <connection incomingRoad="2" linkedRoad="1" contactPoint="end"><laneLink from="1" to="-1"/>
      </connection></junction>"""
    onward = road(section(lane(1)), name=2, x=400, hdg=math.pi, links=link("successor", 9))
    assert ends(load(tmp_path, road(links=link("successor", 9)), onward, direct)) == {(400, 2)}


def test_route_follows_its_lane_when_the_lanes_number_changes(tmp_path):
    lanes = cubic("laneOffset", 4, at=150, start="s") + section(lane(-1, to=-2))
    lanes += section(lane(-1), lane(-2), s=150)
    assert ends(load(tmp_path, road(lanes))) == {(200, 2)}


def test_lanes_with_no_links_at_all_carry_on(tmp_path):
    first = road(section(lane(-1)) + section(lane(-1), s=150), links=link("successor", 2, "start"))
    assert ends(load(tmp_path, first, road(name=2, x=200))) == {(400, 2)}


def test_route_ends_where_its_lane_tapers_away(tmp_path):
    lanes = section(lane(-1, cubic("width", 4, -0.08, at=150)))
    for route in routes(load(tmp_path, road(lanes))):
        assert route.points_m[-1] == pytest.approx([172.5, 1.1], abs=0.3)


@pytest.mark.parametrize(
    "lanes",
    [
        section(lane(-1, to=-1)) + section(lane(-1, width=3), s=150),
        section(lane(-1, cubic("width", 3, at=150))),
    ],
)
def test_sideways_step_leaves_no_kink(tmp_path, lanes):
    for route in routes(load(tmp_path, road(lanes))):
        assert route.points_m[-1] == pytest.approx([200, 1.5])
        assert sharpest_rad(route) < 0.01


def test_loop_is_driven_round_again(tmp_path):
    links = link("successor", 1, "start")
    ring = road(length=100 * math.pi, shape='<arc curvature="0.02"/>', links=links)
    for route in routes(load(tmp_path, ring)):
        assert np.abs(steps(route)).sum() == pytest.approx(1000, abs=0.1)
        assert np.linalg.norm(route.points_m - [0, -50], axis=1) == pytest.approx(52, abs=1e-3)


@pytest.mark.parametrize(("length_m", "least_m"), [(300, 100), (40, 36)])
def test_starts_are_spread_but_leave_room_ahead(tmp_path, length_m, least_m):
    drawn = routes(load(tmp_path, road(length=length_m)), count=200)
    ahead_m = [length_m - route.points_m[0, 0] for route in drawn]
    assert least_m <= min(ahead_m) < 1.1 * least_m
    assert max(ahead_m) > 0.95 * length_m


def test_town_routes_are_smooth_repeatable_and_start_outside_junctions(data):
    town = load_map(data / "opendrive" / "Town04.xodr")
    for route, again in zip(routes(town, 200), routes(town, 200), strict=True):
        assert np.array_equal(route.points_m, again.points_m)
        assert np.abs(np.abs(steps(route)) - 1).max() < 0.02
        assert sharpest_rad(route) < 0.2
        assert not route.in_junction[0]


@pytest.mark.parametrize(("lane_id", "sign"), [(-1, 1), (1, -1)])
def test_elevation_and_superelevation_are_seen_in_the_direction_of_travel(tmp_path, lane_id, sign):
    bank = f"<lateralProfile>{cubic('superelevation', 0.03, start='s')}</lateralProfile>"
    text = road(section(lane(lane_id))).replace('s="0" a="0" b="0"', 's="0" a="0" b="0.05"')
    (route,) = routes(load(tmp_path, text.replace("<lanes>", bank + "<lanes>")), 1)
    assert np.allclose(route.slopes, (0.05 * sign, 0.03 * sign))
