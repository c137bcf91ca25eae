"""What stands on the open ground: posts, the two signs, and trees well away from the routes."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from avgym._jit.records import Records
from avgym.backends.sim.field.routes import STATION_M, Routes
from avgym.backends.sim.render.scene import BILLBOARD, DARKEST, PATCH, SHADOW, Scene, build_bvh
from avgym.backends.sim.render.sprites.atlas import atlas, texels_of
from avgym.backends.sim.render.sprites.canvas import SPRITE_PX
from avgym.backends.sim.render.sprites.roadside import BUSH, CONIFER, TREE
from avgym.backends.sim.scenery import join
from avgym.core.signs import sign_picture
from avgym.core.types import Floats

POST_WIDTH_M, POST_HEIGHT_M = 0.3, 0.7
POST_EVERY_M = 7.0
"""For each colour. Where the routes run together, their posts alternate."""
PAINTS = {"red": (0.92, 0.09, 0.08), "blue": (0.08, 0.24, 0.98)}
SIGN_M, SIGN_BOTTOM_M, SIGN_ASIDE_M = 2.0, 0.7, 3.6
ENGAGE_AFTER_M, RELEASE_BEFORE_M = 42.0, 15.0
"""From the start, and from the finish. The first is too far off to be read from the start."""
TREES_FROM_M = 14.0
_TREE_EVERY_M = 4.0
_POST, _ENGAGE, _RELEASE = range(3)


def build_field_scene(routes: Routes, rng: np.random.Generator) -> Scene:
    posts = join(
        [
            _posts(course, PAINTS[colour], POST_EVERY_M * (1 + turn) / 2)
            for turn, (colour, course) in enumerate(routes.courses.items())
        ],
        BILLBOARD,
    )
    billboards = [posts, *_signs(routes.courses["red"]), _trees(routes, rng)]
    return Scene(build_bvh(_shadows(posts, rng)), build_bvh(join(billboards, BILLBOARD)))


@cache
def field_atlas() -> NDArray[np.uint32]:
    """The renderer's own sprites, then a white post and the two signs."""
    post = np.full((SPRITE_PX, SPRITE_PX, 4), 255, np.uint8)
    post[..., :3] = (255 * (0.72 + 0.28 * np.sin(np.linspace(0, math.pi, SPRITE_PX))))[:, None]
    pictures = (post, sign_picture("engage", SPRITE_PX), sign_picture("release", SPRITE_PX))
    return np.vstack([atlas(), *map(texels_of, pictures)])


def _beside(course: Records, along_m: ArrayLike, right_m: ArrayLike = 0.0) -> Floats:
    """`[point, (x, y)]`. Beyond its end, the course goes straight on."""
    x, y, heading = (
        np.interp(np.atleast_1d(along_m), course["along_m"], course[name])
        for name in ("x_m", "y_m", "heading_rad")
    )
    beyond_m = np.maximum(np.subtract(along_m, course["along_m"][-1]), 0)
    point = x + 1j * y + (beyond_m + 1j * np.asarray(right_m)) * np.exp(1j * heading)
    return np.column_stack([point.real, point.imag])


def _upright(points_m: Floats, sprite: ArrayLike, wide_m: ArrayLike, tall_m: ArrayLike) -> Records:
    billboards = np.zeros(len(points_m), BILLBOARD)
    billboards["x_m"] = points_m[:, :1] + np.reshape(wide_m, (-1, 1)) * (-0.5, 0.5)
    billboards["y_m"] = points_m[:, 1:]
    billboards["sprite"], billboards["top_m"], billboards["tint"], billboards["faces_camera"] = (
        sprite,
        tall_m,
        1.0,
        True,
    )
    return billboards


def _posts(course: Records, paint: tuple[float, float, float], first_m: float) -> Records:
    # They go on past the finish, so that there is one to aim at up to the last metre.
    along_m = np.arange(first_m, course["along_m"][-1] + 1.5 * POST_EVERY_M, POST_EVERY_M)
    posts = _upright(_beside(course, along_m), len(atlas()) + _POST, POST_WIDTH_M, POST_HEIGHT_M)
    posts["tint"] = paint
    return posts


def _signs(course: Records) -> list[Records]:
    billboards = []
    places_m = ENGAGE_AFTER_M, course["along_m"][-1] - RELEASE_BEFORE_M
    for sprite, along_m in zip((_ENGAGE, _RELEASE), places_m, strict=True):
        foot = _beside(course, along_m, SIGN_ASIDE_M)
        pole = _upright(foot, len(atlas()) + _POST, 0.12, SIGN_BOTTOM_M)
        pole["tint"] = 0.45
        board = _upright(foot, len(atlas()) + sprite, SIGN_M, SIGN_BOTTOM_M + SIGN_M)
        edges = _beside(course, [along_m] * 2, SIGN_ASIDE_M + SIGN_M * np.array([-0.5, 0.5]))
        board["x_m"], board["y_m"] = edges.T
        board["bottom_m"], board["faces_camera"] = SIGN_BOTTOM_M, False
        billboards += [pole, board]
    return billboards


def _trees(routes: Routes, rng: np.random.Generator) -> Records:
    course = routes.courses["red"]
    along_m = np.arange(0, course["along_m"][-1] + 60, _TREE_EVERY_M)
    side, back, size = rng.choice((-1, 1), len(along_m)), *rng.random((2, len(along_m)))
    points = _beside(course, along_m, side * (TREES_FROM_M + 70 * back))
    sprite = rng.choice((TREE, CONIFER, BUSH), len(points))
    tall_m = np.where(sprite == BUSH, 1.2 + size, 5 + 5 * size)
    wide_m = tall_m * np.select([sprite == BUSH, sprite == TREE], [1.8, 0.8], 0.5)
    trees = _upright(points, sprite, wide_m, tall_m)
    clear = np.ones(len(trees), np.bool_)
    for one in routes.courses.values():
        sparse = one[:: round(TREES_FROM_M / 2 / STATION_M)]
        gaps_m = np.hypot(points[:, :1] - sparse["x_m"], points[:, 1:] - sparse["y_m"])
        clear &= gaps_m.min(axis=1) > TREES_FROM_M
    return trees[clear]


def _shadows(posts: Records, rng: np.random.Generator) -> Records:
    ahead_m = POST_HEIGHT_M * rng.uniform(0.6, 1.7) * np.array([0, 1, 1, 0])
    right_m = POST_WIDTH_M / 2 * np.array([-1, -1, 1, 1])
    corners = (ahead_m + 1j * right_m) * np.exp(1j * rng.uniform(0, math.tau))
    shadows = np.zeros(len(posts), PATCH)
    shadows["x_m"] = posts["x_m"].mean(axis=1, keepdims=True) + corners.real
    shadows["y_m"] = posts["y_m"][:, :1] + corners.imag
    shadows["layer"], shadows["strength"] = SHADOW, DARKEST
    return shadows
