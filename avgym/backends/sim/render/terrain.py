"""The ground's rise ahead of the camera, above the plane that the vehicle stands on.

Within one frame the height depends only on the distance ahead, as if the road's profile were drawn
out to both sides. What lies behind a crest is flattened on to the horizon, where it has no area.
"""

from typing import Any, NamedTuple

from avgym._jit.kernel import inlined, kernel
from avgym._jit.simd import larger, smaller

KNOTS_M = (0.0, 20.0, 50.0, 110.0)
"""The grade changes evenly between these distances, and not at all beyond them."""
_CREST_STEP_M = 2.0
_BISECTIONS = 10


class Terrain(NamedTuple):
    is_flat: bool
    bends_per_m: tuple[float, float, float]
    """The change in grade for each metre after each knot. A crest's is negative."""
    horizon_m: float
    """How far ahead the ground goes out of sight."""
    horizon_slope: float
    """Its elevation there, seen from the camera."""


@inlined
def flat() -> Terrain:
    return Terrain(True, (0.0, 0.0, 0.0), 0.0, 0.0)


@kernel
def terrain_of(grades: tuple[float, ...], height_m: float, farthest_m: float) -> Terrain:
    """From the road's grade at each of `KNOTS_M`, and the camera's height."""
    bends = _bend(grades, 0), _bend(grades, 1), _bend(grades, 2)
    if bends == (0.0, 0.0, 0.0):
        return flat()
    terrain, ahead_m = Terrain(False, bends, 0.0, 0.0), _CREST_STEP_M
    slope = (rise_m(terrain, ahead_m) - height_m) / ahead_m
    while ahead_m < farthest_m:
        further = (rise_m(terrain, ahead_m + _CREST_STEP_M) - height_m) / (ahead_m + _CREST_STEP_M)
        if further < slope:
            break
        ahead_m, slope = ahead_m + _CREST_STEP_M, further
    return Terrain(False, bends, ahead_m, slope)


@inlined
def _bend(grades: tuple[float, ...], knot: int) -> float:
    return (grades[knot + 1] - grades[knot]) / (KNOTS_M[knot + 1] - KNOTS_M[knot])


@inlined
def rise_m(terrain: Terrain, ahead_m: Any) -> Any:
    near, middle, far = terrain.bends_per_m
    a, b = larger(ahead_m - KNOTS_M[0], 0.0), larger(ahead_m - KNOTS_M[1], 0.0)
    c, d = larger(ahead_m - KNOTS_M[2], 0.0), larger(ahead_m - KNOTS_M[3], 0.0)
    return 0.5 * (near * a * a + (middle - near) * b * b + (far - middle) * c * c - far * d * d)


@inlined
def seen_rise_m(terrain: Terrain, ahead_m: Any) -> Any:
    """As `rise_m`, but along the line of sight beyond the horizon."""
    seen_m = smaller(ahead_m, terrain.horizon_m)
    return rise_m(terrain, seen_m) + (ahead_m - seen_m) * terrain.horizon_slope


@kernel
def distance_at(terrain: Terrain, height_m: float, slope: float) -> float:
    """How far ahead a ray of that elevation meets the ground."""
    near_m, far_m = 0.0, terrain.horizon_m
    for _ in range(_BISECTIONS):
        middle_m = (near_m + far_m) / 2
        if height_m + slope * middle_m > rise_m(terrain, middle_m):
            near_m = middle_m
        else:
            far_m = middle_m
    above_m = height_m + slope * near_m - rise_m(terrain, near_m)
    below_m = rise_m(terrain, far_m) - height_m - slope * far_m
    return float(near_m + (far_m - near_m) * above_m / max(above_m + below_m, above_m, 1e-9))
