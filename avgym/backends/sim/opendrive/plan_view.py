"""A road's `<planView>`, read as its reference line."""

from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from avgym._io import limits
from avgym.backends.sim.opendrive.document import MapError, choice, number
from avgym.backends.sim.opendrive.geometry import (
    Clothoid,
    Cubic,
    CubicCurve,
    Geometry,
    ReferenceLine,
)

MAX_COORDINATE_M = 1e8
MAX_CURVATURE_PER_M = 1e4
MIN_GEOMETRY_M = 1e-9
LENGTH_SLACK_M = 1.0
MAX_GEOMETRY_GAP_M = 1.0
LENGTHS_M = (-1e-3, limits.MAP_ROAD_KM * 1000.0)


def reference_line(road: Element, length_m: float, origin_m: complex) -> ReferenceLine:
    geometries = [_geometry(each, origin_m) for each in road.findall("planView/geometry")]
    if not geometries:
        raise MapError("it has no <geometry> in a <planView>")
    line = ReferenceLine(geometries)
    reached_m = 0.0
    for each in line.geometries:
        if abs(each.start_m - reached_m) > LENGTH_SLACK_M:
            raise MapError(f"a <geometry> starts at s={each.start_m:g}, not at {reached_m:g}")
        reached_m = each.start_m + each.curve.length_m
    if length_m > reached_m + LENGTH_SLACK_M or reached_m > 2 * length_m + LENGTH_SLACK_M:
        raise MapError(f"it is {length_m:g} m long, but its geometry is {reached_m:g} m long")
    for before, after in pairwise(line.geometries):
        s_m = np.array([after.start_m])
        gap_m = abs(after.at(s_m)[0] - before.at(s_m)[0]).item()
        if gap_m > MAX_GEOMETRY_GAP_M:
            raise MapError(f"its reference line jumps {gap_m:.3g} m at s={after.start_m:g}")
    return line


def _geometry(element: Element, origin_m: complex) -> Geometry:
    length_m = max(number(element, "length", within=LENGTHS_M), MIN_GEOMETRY_M)
    start_m = number(element, "s", within=LENGTHS_M)
    heading_rad = number(element, "hdg", within=(-1e6, 1e6))
    return Geometry(start_m, point_of(element) - origin_m, heading_rad, _curve(element, length_m))


def _curve(geometry: Element, length_m: float) -> Clothoid | CubicCurve:
    bends = (-MAX_CURVATURE_PER_M, MAX_CURVATURE_PER_M)
    for shape in geometry:
        match shape.tag:
            case "line":
                return Clothoid(length_m)
            case "arc":
                curvature = number(shape, "curvature", within=bends)
                return Clothoid(length_m, curvature, curvature)
            case "spiral":
                start, end = (
                    number(shape, name, within=bends) for name in ("curvStart", "curvEnd")
                )
                return Clothoid(length_m, start, end)
            case "poly3":
                return CubicCurve(length_m, (0.0, 1.0, 0.0, 0.0), _placed_cubic(shape), None)
            case "paramPoly3":
                return _parametric(shape, length_m)
    raise MapError("a <geometry> has no line, arc, spiral, poly3 or paramPoly3")


def _parametric(shape: Element, length_m: float) -> CubicCurve:
    p_range = choice(shape, "pRange", ("arcLength", "normalized"), "normalized")
    end_p = length_m if p_range == "arcLength" else 1.0
    curve = CubicCurve(length_m, _placed_cubic(shape, "U"), _placed_cubic(shape, "V"), end_p)
    if not length_m / 2 - LENGTH_SLACK_M < curve.true_length_m < length_m * 2 + LENGTH_SLACK_M:
        raise MapError(
            f"a <paramPoly3> with pRange={p_range} is {curve.true_length_m:g} m long, "
            f"but its <geometry> says {length_m:g} m"
        )
    return curve


def _placed_cubic(shape: Element, suffix: str = "") -> Cubic:
    """Its constant moves the whole curve, so it is a coordinate."""
    number(shape, f"a{suffix}", within=(-MAX_COORDINATE_M, MAX_COORDINATE_M))
    return cubic(shape, suffix)


def cubic(element: Element, suffix: str = "") -> Cubic:
    a, b, c, d = (number(element, name + suffix) for name in "abcd")
    return a, b, c, d


def point_of(element: Element) -> complex:
    x, y = (number(element, name, within=(-MAX_COORDINATE_M, MAX_COORDINATE_M)) for name in "xy")
    return complex(x, y)
