import numpy as np
import pytest

from avgym.backends.sim.course import build_course, locate
from avgym.backends.sim.generator import generate
from avgym.backends.sim.layout import Route, Surface
from avgym.backends.sim.settings import SimSettings
from avgym.backends.sim.vehicle import place

ROADS = [generate(np.random.default_rng(seed), SimSettings(), 2.5) for seed in range(150)]


def test_bends_reach_30_m_and_ease_in_and_out():
    curvatures = np.array([build_course(road.route)["curvature_per_m"] for road in ROADS])
    assert 1 / np.abs(curvatures).max() == pytest.approx(30, rel=0.01)
    assert np.abs(np.diff(curvatures)).max() < 1.01 / 30 / 8, "no clothoid is under 8 m"
    assert 0.2 < np.mean(np.abs(curvatures) < 1e-6) < 0.7, "straights"
    assert abs(curvatures.mean()) < 3e-4, "as many left bends as right"


def test_roads_never_turn_back_on_themselves():
    assert all((np.diff(road.street.points_m[:, 0]) > 0).all() for road in ROADS)


def test_widths_and_paint_cover_their_ranges():
    widths = [road.route.width_m[0] for road in ROADS]
    assert 2.7 <= min(widths) < 2.8 and 7.7 < max(widths) <= 8
    paints = {(band.surface, bool(band.dash_m)) for road in ROADS for band in road.street.bands}
    for surface in (Surface.WHITE_PAINT, Surface.YELLOW_PAINT):
        assert {(surface, True), (surface, False)} <= paints


def test_the_truth_on_a_circle_is_its_geometry():
    angles = np.arange(400) / 50
    points = 50 * np.stack([np.sin(angles), 1 - np.cos(angles)], axis=1)
    course = build_course(Route(points, np.full(400, 3.5), np.zeros(400, bool)))
    car = place(51 * np.sin(7.01), 50 - 51 * np.cos(7.01), 7.11, 0.0)[0]
    _, truth = locate(course, car, 340)
    assert truth.offset_m == pytest.approx(1, abs=0.005), (
        "outside a right bend: centre to the right"
    )
    assert truth.heading_rad == pytest.approx(-0.1, abs=1e-3)
    assert truth.curvature_per_m == pytest.approx(1 / 50, rel=1e-3)
    assert truth.progress_m == pytest.approx(350.5, abs=0.02)
