"""What stands still: masts, sign posts, street lamps, adverts, stop lines and zebras."""

from collections.abc import Iterator

import numpy as np

from avgym._jit.records import Records
from avgym.backends.sim.render.lighting import Colour
from avgym.backends.sim.render.scene import BILLBOARD, PATCH, WHITE
from avgym.backends.sim.render.sprites.traffic import ADVERT, HALO, LAMP, PLAIN
from avgym.backends.sim.traffic.actors import Traffic, pose_at
from avgym.backends.sim.traffic.spawn import Edges

Item = tuple[object, ...]
STEEL, SODIUM = (0.42, 0.44, 0.46), (1.0, 0.78, 0.42)
STREET_LAMPS_M, ADVERTS_M = 45, 260


def street_furniture(
    rng: np.random.Generator, traffic: Traffic, course: Records, edges: Edges, night: bool
) -> tuple[Records, Records]:
    """Billboards and patches."""
    billboards: list[Item] = []
    patches: list[Item] = []
    for light in traffic.lights:
        line_m, head_m = light[["along_m", "head_m"]].item()
        top_m = float(light["height_m"]) + 0.75
        billboards += _mast(course, head_m + 0.2, 0.0, edges(head_m)[1], top_m)
        half_m = float(np.interp(line_m, course["along_m"], course["width_m"])) / 2
        patches.append(_paint(course, line_m, line_m + 0.4, -half_m, half_m))
        left_m, right_m = edges(line_m)
        for stripe_m in np.arange(left_m + 0.4, right_m - 0.6, 1.0).tolist():
            patches.append(_paint(course, line_m + 3, line_m + 6, stripe_m, stripe_m + 0.5))
    for along_m, right_m, height_m in traffic.signs[["along_m", "right_m", "height_m"]].tolist():
        if right_m < (edge_m := edges(along_m)[1]):
            billboards += _mast(course, along_m + 0.2, right_m, edge_m, height_m + 0.4)
        else:
            billboards.append(
                _billboard(course, along_m + 0.1, right_m, 0.08, (0, height_m), PLAIN, STEEL)
            )
    billboards += _clutter(rng, course, edges, night)
    return np.array(billboards, BILLBOARD), np.array(patches, PATCH)


def _clutter(
    rng: np.random.Generator, course: Records, edges: Edges, night: bool
) -> Iterator[Item]:
    route_m = float(course[-1]["along_m"])
    lit_from_m = rng.uniform(0, route_m)
    for along_m in np.arange(lit_from_m, min(lit_from_m + 300, route_m), STREET_LAMPS_M).tolist():
        edge_m = edges(along_m)[1]
        yield from _mast(course, along_m + 0.2, edge_m - 1.5, edge_m, 8.2)
        tint = SODIUM if night else STEEL
        yield _billboard(course, along_m, edge_m - 1.5, 0.5, (7.85, 8.1), LAMP, tint, night)
        if night:
            yield _billboard(
                course, along_m - 0.2, edge_m - 1.5, 2.0, (7.0, 9.0), HALO, SODIUM, True
            )
    for along_m in rng.uniform(0, route_m, int(route_m / ADVERTS_M)).tolist():
        right_m = edges(along_m)[1] + rng.uniform(6, 9)
        yield _billboard(course, along_m, right_m, 4.5, (2.0, 4.3), ADVERT, (1.0, 1.0, 1.0))
        yield _billboard(course, along_m + 0.1, right_m, 0.3, (0.0, 2.0), PLAIN, STEEL)


def _mast(course: Records, along_m: float, tip_m: float, edge_m: float, top_m: float) -> list[Item]:
    foot_m = edge_m + 1.2
    arm = ((tip_m + foot_m) / 2, foot_m - tip_m, (top_m - 0.14, top_m))
    return [
        _billboard(course, along_m, foot_m, 0.18, (0.0, top_m), PLAIN, STEEL),
        _billboard(course, along_m, *arm, PLAIN, STEEL),
    ]


def _billboard(
    course: Records, along_m: float, right_m: float, width_m: float, span_m: tuple[float, float],
    sprite: int, tint: Colour, glows: bool = False,
) -> Item:  # fmt: skip
    x, y, _ = zip(
        *(pose_at(course, along_m, right_m + k * width_m / 2) for k in (-1, 1)), strict=True
    )
    return x, y, *span_m, tint, float(glows), sprite, 0


def _paint(course: Records, near_m: float, far_m: float, left_m: float, right_m: float) -> Item:
    corners = ((near_m, left_m), (far_m, left_m), (far_m, right_m), (near_m, right_m))
    x, y, _ = zip(*(pose_at(course, *corner) for corner in corners), strict=True)
    return x, y, WHITE, 0.9
