"""A road's reference line, in OpenDRIVE's axes: y to the left of x, headings anticlockwise."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from avgym.core.types import Floats

Complexes = NDArray[np.complex128]
"""Points as x + iy, so that turning one is a product."""
Cubic = tuple[float, float, float, float]

ARC_LENGTH_STEP_M = 0.1
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


@dataclass(frozen=True)
class Clothoid:
    """Curvature that changes evenly with distance: a spiral, an arc or a line."""

    length_m: float
    start_curvature_per_m: float = 0.0
    end_curvature_per_m: float = 0.0

    def at(self, along_m: Floats) -> tuple[Complexes, Floats]:
        """Points and headings, for a curve that leaves the origin along x."""
        heading = self._heading(along_m)
        if self.start_curvature_per_m == self.end_curvature_per_m:
            chord_m = along_m * np.sinc(heading / (2 * np.pi))
            return chord_m * np.exp(0.5j * heading), heading
        # Fresnel integrals lose all precision on a spiral that is nearly an arc; this does not.
        knots_m, points = self._knots
        last = _record_at(knots_m, along_m)
        return points[last] + self._advance(knots_m[last], along_m), heading

    @cached_property
    def _knots(self) -> tuple[Floats, Complexes]:
        knots_m = spaced(0.0, self.length_m, 1.0)
        return knots_m, np.append(0, np.cumsum(self._advance(knots_m[:-1], knots_m[1:])))

    def _heading(self, along_m: Floats) -> Floats:
        change = self.end_curvature_per_m - self.start_curvature_per_m
        return along_m * (self.start_curvature_per_m + change * along_m / (2 * self.length_m))

    def _advance(self, from_m: Floats, to_m: Floats) -> Complexes:
        half_m = (to_m - from_m) / 2
        nodes_m = from_m[:, None] + half_m[:, None] * (_NODES + 1)
        return np.asarray(half_m * (np.exp(1j * self._heading(nodes_m)) * _WEIGHTS).sum(axis=1))


@dataclass(frozen=True)
class CubicCurve:
    """Cubics u(p) and v(p), travelled by arc length."""

    length_m: float
    u: Cubic
    v: Cubic
    end_p: float | None
    """`None` for a `poly3`, which ends wherever its length runs out."""

    def at(self, along_m: Floats) -> tuple[Complexes, Floats]:
        """Points and headings in the curve's own u and v."""
        p, arc_m = self._table
        # Files round their lengths. Sharing out the difference keeps both ends in place.
        here = np.interp(along_m * arc_m[-1] / self.length_m, arc_m, p)
        # A curve may start or end at rest, where only its neighbourhood has a direction.
        moving = np.clip(here, p[-1] * 1e-9, p[-1] * (1 - 1e-9))
        _, b, c, d = self._coefficients
        return self._point(here), np.angle(b + moving * (2 * c + moving * 3 * d))

    @property
    def true_length_m(self) -> float:
        return float(self._table[1][-1])

    @cached_property
    def _coefficients(self) -> Complexes:
        return np.array([complex(u, v) for u, v in zip(self.u, self.v, strict=True)])

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        if self.end_p is not None:
            return self._measure(self.end_p)
        p, arc_m = self._measure(self.length_m)
        return self._measure(float(np.interp(self.length_m, arc_m, p)))

    def _measure(self, end_p: float) -> tuple[Floats, Floats]:
        p = np.linspace(0.0, end_p, 200 + int(self.length_m / ARC_LENGTH_STEP_M))
        return p, distances(self._point(p))

    def _point(self, p: Floats) -> Complexes:
        a, b, c, d = self._coefficients
        return np.asarray(a + p * (b + p * (c + p * d)))


@dataclass(frozen=True, slots=True)
class Geometry:
    """A curve, put in its place."""

    start_m: float
    origin_m: complex
    heading_rad: float
    curve: Clothoid | CubicCurve

    def at(self, s_m: Floats) -> tuple[Complexes, Floats]:
        local, turn = self.curve.at(s_m - self.start_m)
        return self.origin_m + local * np.exp(1j * self.heading_rad), self.heading_rad + turn


class ReferenceLine:
    def __init__(self, geometries: list[Geometry]) -> None:
        self.geometries = sorted(geometries, key=lambda geometry: geometry.start_m)
        self._starts_m = np.array([geometry.start_m for geometry in self.geometries])

    def at(self, s_m: Floats) -> tuple[Complexes, Floats]:
        """Points and headings at distances along the road."""
        points = np.empty(len(s_m), np.complex128)
        headings = np.empty(len(s_m))
        owner = _record_at(self._starts_m, s_m)
        changes = np.flatnonzero(owner[1:] != owner[:-1]) + 1
        for start, stop in pairwise([0, *changes.tolist(), len(s_m)]):
            geometry, mine = self.geometries[owner[start]], slice(start, stop)
            points[mine], headings[mine] = geometry.at(s_m[mine])
        return points, headings


class Profile:
    """A value along a road, such as a width: cubics, each in force until the next starts."""

    def __init__(self, records: list[tuple[float, Cubic]]) -> None:
        records = sorted(records, key=lambda record: record[0]) or [(0.0, (0.0, 0.0, 0.0, 0.0))]
        self._starts_m = np.array([start_m for start_m, _ in records])
        self._cubics = np.array([cubic for _, cubic in records])

    def at(self, s_m: Floats) -> Floats:
        (a, b, c, d), ds = self._in_force(s_m)
        return np.asarray(a + ds * (b + ds * (c + ds * d)))

    def slope_at(self, s_m: Floats) -> Floats:
        (_, b, c, d), ds = self._in_force(s_m)
        return np.asarray(b + ds * (2 * c + ds * 3 * d))

    def _in_force(self, s_m: Floats) -> tuple[Floats, Floats]:
        """The cubic's coefficients at each place, and how far into it that is."""
        index = _record_at(self._starts_m, s_m)
        return self._cubics[index].T, np.maximum(s_m - self._starts_m[index], 0.0)


def spaced(start_m: float, end_m: float, step_m: float) -> Floats:
    """Even steps of at most `step_m`, with both ends."""
    steps = max(1, math.ceil((end_m - start_m) / step_m - 1e-9))
    return start_m + np.arange(steps + 1, dtype=np.float64) * ((end_m - start_m) / steps)


def distances(points: Complexes) -> Floats:
    """The distance along a chain of points to each of them."""
    along_m = np.zeros(len(points))
    np.cumsum(np.abs(points[1:] - points[:-1]), out=along_m[1:])
    return along_m


def to_layout(points: Complexes) -> Floats:
    """`[point, (x, y)]` in the simulator's axes, where y lies to the right of x."""
    return np.column_stack((points.real, -points.imag))


def _record_at(starts_m: Floats, s_m: Floats) -> NDArray[np.intp]:
    return np.maximum(starts_m.searchsorted(s_m, side="right") - 1, 0)
