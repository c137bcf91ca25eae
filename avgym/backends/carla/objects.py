"""The objects in CARLA's latest frame. A depth image tells which are hidden."""

import numpy as np

from avgym.backends.carla.client.messages import Message, Mover
from avgym.backends.carla.scene_objects import StaticObjects, moving_object, placing
from avgym.backends.objects import WITHIN_M, Objects, ProjectedObject, described
from avgym.backends.projection import Cuboid, Rectangle, pixels_under, project
from avgym.core.types import Singles

SLACK_M = 0.1
"""A surface this near to a box still counts as its object's."""
FLOOR_SHARE = 0.05
"""This much of a box's height may be the road that it stands on."""
_MOST_RAYS_ACROSS = 64


def objects_in(
    actors: Message, static_objects: StaticObjects, depth_m: Singles, focal_px: float
) -> Objects:
    eye_m, eye_axes = placing(actors["eye"])
    movers = [moving_object(Mover(*mover)) for mover in actors["movers"]]
    size, projected = (depth_m.shape[1], depth_m.shape[0]), []
    for placed in (*movers, *static_objects.near(eye_m, dict(actors["colours"]))):
        item = placed.seen_from(eye_m, eye_axes)
        if item.distance_m <= WITHIN_M and (rectangle := project(item.cuboid, focal_px, size)):
            share = visible_share(item.cuboid, rectangle, depth_m, focal_px)
            projected.append(ProjectedObject(item, rectangle, share))
    return described(projected)


def visible_share(cuboid: Cuboid, rectangle: Rectangle, depth_m: Singles, focal_px: float) -> float:
    """Of the rays into the box, those that end in it against those that end before it.

    Rays that come out behind it do not count, since a bicycle fills little of its box.
    """
    rows, columns = (
        np.arange(span.start, span.stop, 1 + (span.stop - span.start) // _MOST_RAYS_ACROSS)
        for span in pixels_under(rectangle)
    )
    up = (depth_m.shape[0] / 2 - rows[:, None] - 0.5) / focal_px
    right = (columns + 0.5 - depth_m.shape[1] / 2) / focal_px
    # Each is one metre deep, as CARLA's depth is along the camera's axis.
    rays = np.stack(np.broadcast_arrays(1.0, right, up), axis=-1) @ cuboid.axes
    rays[rays == 0] = 1e-12
    centre_m, ends_m = cuboid.centre_m @ cuboid.axes, depth_m[rows[:, None], columns]
    faces_m = np.stack([(centre_m + side * cuboid.extent_m) / rays for side in (-1, 1)])
    enters_m, leaves_m = faces_m.min(axis=0).max(axis=-1), faces_m.max(axis=0).min(axis=-1)
    into = enters_m <= leaves_m
    hidden = into & (ends_m < enters_m - SLACK_M)
    off_floor = rays[..., 2] * ends_m - centre_m[2] > cuboid.extent_m[2] * (2 * FLOOR_SHARE - 1)
    shown = int((into & ~hidden & off_floor & (ends_m <= leaves_m + SLACK_M)).sum())
    return shown / max(shown + int(hidden.sum()), 1)
