import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avgym.backends.sim.opendrive.geometry import Clothoid, CubicCurve
from tests.backends.sim.opendrive.xodr import load, road

# The length of v = u² / 100 from u = 0 to 50.
PARABOLA_M = 25 * (math.sqrt(2) + math.asinh(1))
FRESNEL_OF_ONE = 0.7798934003768228 + 0.4382591473903548j


def parametric(b_u, c_v, extra=""):
    return f'<paramPoly3 aU="0" bU="{b_u}" cU="0" dU="0" aV="0" bV="0" cV="{c_v}" dV="0" {extra}/>'


@pytest.mark.parametrize(
    ("shape", "length_m", "end", "turn_rad"),
    [
        ("<line/>", 100, 100, 0),
        ('<arc curvature="0"/>', 100, 100, 0),
        ('<arc curvature="0.02"/>', 25 * math.pi, 50 + 50j, math.pi / 2),
        ('<arc curvature="-0.02"/>', 25 * math.pi, 50 - 50j, -math.pi / 2),
        (
            f'<spiral curvStart="0" curvEnd="{math.pi / 100}"/>',
            100,
            100 * FRESNEL_OF_ONE,
            math.pi / 2,
        ),
        (
            '<spiral curvStart="0.02" curvEnd="0.020000000001"/>',
            25 * math.pi,
            50 + 50j,
            math.pi / 2,
        ),
        ('<poly3 a="0" b="0" c="0.01" d="0"/>', PARABOLA_M, 50 + 25j, math.pi / 4),
        (parametric(50, 25), PARABOLA_M, 50 + 25j, math.pi / 4),
        (parametric(50, 25, 'pRange="normalized"'), PARABOLA_M, 50 + 25j, math.pi / 4),
        (
            parametric(50 / PARABOLA_M, 25 / PARABOLA_M**2, 'pRange="arcLength"'),
            PARABOLA_M,
            50 + 25j,
            math.pi / 4,
        ),
    ],
)
def test_each_kind_of_geometry_ends_where_its_formula_says(
    tmp_path, shape, length_m, end, turn_rad
):
    (street,) = load(tmp_path, road(shape=shape, length=length_m, x=7, y=9, hdg=0.5)).streets
    expected = 7 + 9j + end * np.exp(0.5j)
    assert street.points_m[-1] == pytest.approx([expected.real, -expected.imag], abs=1e-3)
    assert street.heading_rad[-1] == pytest.approx(-0.5 - turn_rad, abs=1e-4)


def test_parametric_curve_is_travelled_by_arc_length_not_by_its_parameter():
    along_m = np.linspace(0, 100, 11)
    points, headings = CubicCurve(100, (0, 0, 0, 60), (0, 0, 0, 80), 1.0).at(along_m)
    assert points == pytest.approx(along_m * (0.6 + 0.8j), abs=1e-3)
    assert headings == pytest.approx(math.atan2(80, 60))


lengths = st.floats(1, 300)
curvatures = st.floats(-0.2, 0.2)
clothoids = st.builds(Clothoid, lengths, curvatures, curvatures)
cubics = st.tuples(st.just(0), st.floats(-1, 1), st.floats(-0.02, 0.02), st.floats(-1e-4, 1e-4))
poly3s = st.builds(CubicCurve, lengths, st.just((0, 1, 0, 0)), cubics, st.none())


@given(clothoids | poly3s)
def test_curve_moves_a_metre_per_metre_along_its_heading(curve):
    along_m = np.linspace(0, curve.length_m, 5001)
    points, _ = curve.at(along_m)
    _, headings = curve.at((along_m[1:] + along_m[:-1]) / 2)
    assert np.abs(np.diff(points) / np.diff(along_m) - np.exp(1j * headings)).max() < 5e-3


@given(clothoids)
def test_spiral_driven_backwards_returns_to_its_start(there):
    back = Clothoid(there.length_m, -there.end_curvature_per_m, -there.start_curvature_per_m)
    whole_m = np.array([there.length_m])
    end, heading = there.at(whole_m)
    assert abs(end - back.at(whole_m)[0] * np.exp(1j * heading)) < 1e-6
